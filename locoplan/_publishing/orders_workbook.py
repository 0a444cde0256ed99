"""orders.xlsx: a summary, what is missing and what differs, and the orders by unit and by terminal."""

import pandas as pd

from locoplan._base.clock import DAY
from locoplan._plan.describe_orders import PROVISIONAL, by_terminal, figure_rows
from locoplan._plan.names import TerminalNames
from locoplan._plan.plan import PlanData
from locoplan._plan.subject import Subject
from locoplan._publishing.sheets import workbook_of
from locoplan._publishing.workbook import minutes_last, subject_rows, with_names


def orders_workbook(orders: PlanData) -> bytes:
    tables = orders.tables
    summary = orders.summary
    subject = Subject.of(summary)
    names = TerminalNames.of(tables["terminals"])
    sheets = {
        "missing": tables["missing"],
        "differences": tables["differences"],
        "by_unit": tables["orders"],
        "by_terminal": by_terminal(tables),
        **{name: tables[name] for name in ("overdue", "unit_outages") if len(tables[name])},
    }
    sheets = {name: with_names(minutes_last(_dated(table, summary["monday"])), names) for name, table in sheets.items()}
    given = ["unit_id", "type_id", "station_id", "free_from", "train_id", "start_day", "running_minutes", "unusable"]
    rows = [
        ("Orders from", summary["now"]),
        *subject_rows(subject),
        *figure_rows(summary),
        *((f"{kind.title()}: {text}", None) for kind in ("warning", "note") for text in summary[f"{kind}s"]),
        (f"Minutes count from the Monday 00:00 on or before the orders' start. {PROVISIONAL}", None),
    ]
    first = pd.DataFrame(rows, columns=["figure", "value"], dtype=object)
    sheets = {"summary": first, **sheets, "locomotive_positions": tables["positions"][given]}
    return workbook_of(sheets, subject.title(f"Orders from {summary['now']}"))


def _dated(table: pd.DataFrame, monday: str | None) -> pd.DataFrame:
    """The table with the date of each row before its day, if the orders have dates."""
    if monday is None or "day" not in table:
        return table
    days = table["minute" if "minute" in table else "start_minute"] // DAY
    dated = table.copy()
    dated.insert(
        list(table).index("day"), "date", (pd.Timestamp(monday) + pd.to_timedelta(days, "D")).dt.strftime("%Y-%m-%d")
    )
    return dated
