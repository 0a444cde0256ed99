"""Publish orders, and find those that a week's follow on from."""

from datetime import date, timedelta
from functools import partial
from pathlib import Path

from locoplan._plan.plan import PlanData
from locoplan._publishing.folder import publish_folder
from locoplan._publishing.orders_workbook import orders_workbook
from locoplan._publishing.publication import Documents, write_plan
from locoplan._publishing.series import ORDERS, summary_in
from locoplan._publishing.weeks import publications
from locoplan._report.orders_page import orders_page


def orders_place(plans_place: Path) -> Path:
    """The folder for the orders that follow the plans in that one."""
    return plans_place / "orders"


def publish_orders(orders: PlanData, place: Path) -> Path:
    """Publish checked orders in a folder that `orders_place` gives."""
    documents = Documents(orders_page(orders).encode(), orders_workbook(orders))
    keep = orders.summary["settings"]["output"]["keep_publications"]
    return publish_folder(place, partial(write_plan, orders, documents, stem="orders"), keep)


def orders_before(place: Path, monday: date) -> Path | None:
    """The orders that hold as that week begins: of those that began in the week before, the last to begin."""
    found = [(summary_in(one.folder), one) for one in publications(place, ORDERS)]
    last_monday = (monday - timedelta(7)).isoformat()
    ranked = [
        (summary.get("now_minute", 0), one.number, one.folder)
        for summary, one in found
        if summary.get("monday") == last_monday
    ]
    return max(ranked)[2] if ranked else None
