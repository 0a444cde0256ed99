"""Orders in words, and by terminal. The command, the report and the workbook share them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.bound_wording import bound_text
from locoplan._base.clock import day_and_time, with_clock
from locoplan._plan.orders_schema import NEXT_LEG
from locoplan._plan.plan import PlanData

PROVISIONAL = "What leaves after the seven days only sees their runs to the end, and the next orders replace it."
_COSTS = ("deadhead", "light_travel", "work_events", "running")
_SHOWN = 20


def figure_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The main figures of orders, each with its name."""
    plan = summary["plan"]
    rows = [
        ("Units", f"{summary['units']:,}, from {summary['positions']['from']}"),
        ("Missing units", f"{summary['missing_units']:,}{fewest_remark(summary)}"),
        (
            "Plan",
            plan["from"]
            + (f", fitted to this timetable with {plan['changes']:,} change(s)" if plan["is_fitted"] else ""),
        ),
        ("Changes from that plan", f"{summary['changes']:,}, among {summary['moves']:,} legs and light moves"),
        ("Units out of place at the end", f"{summary['out_of_place']:,}"),
        *((f"Cost: {name.replace('_', ' ')}", f"{summary['cost'][name]:,.1f}") for name in (*_COSTS, "total")),
        ("With the charges for changes and places", f"{summary['charged_cost']:,.1f}"),
    ]
    if summary["lower_bound"] is not None:
        rows.append((f"Bound on that, for {summary['bound_covers']}", bound_text(summary["lower_bound"], 1)))
    return rows


def fewest_remark(summary: Mapping[str, Any]) -> str:
    """What to say after the count of missing units."""
    if not summary["missing_units"]:
        return ""
    if summary["fewest_missing"] == summary["missing_units"]:
        return ", which is the fewest with direct light moves"
    return f"; at least {summary['fewest_missing']:,} are proven to be, with direct light moves"


def describe_orders(orders: PlanData) -> Iterator[str]:
    """The closing lines of a command that has published them."""
    summary = orders.summary
    yield f"Orders from {summary['now']} ({summary['status'].replace('_', ' ')})"
    yield from (f"  {name}: {value}" for name, value in figure_rows(summary))
    missing = orders.tables["missing"]
    for unit, type_id, terminal, minute, train in missing.iloc[:_SHOWN, :5].to_numpy().tolist():
        when = f"by {day_and_time(minute)}" if minute > summary["now_minute"] else "at once"
        purpose = "an outage" if pd.isna(train) else f"train {train}"
        yield f"Find {unit}: 1 {type_id} at {terminal} {when}, for {purpose}"
    if len(missing) > _SHOWN:
        yield f"... and {len(missing) - _SHOWN:,} more, in the table missing."


def by_terminal(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """What there is to do at each terminal: a row for each move that units go on or come off, in order of time."""
    legs = tables["covered_legs"]
    aboard = tables["positions"].query("next_leg > 1")[["unit_id", "type_id", *NEXT_LEG]]
    aboard = aboard.rename(columns=lambda column: column.removeprefix("next_")).astype({"leg": "int64"}).merge(legs)
    aboard = aboard.assign(
        leg=aboard["leg"] - 1,
        to_terminal=aboard["from_terminal"],
        from_terminal=None,
        end_minute=aboard["stopped_minute"],
    )
    runs = legs[["train_id", "start_day", "leg", "departure_minute", "began_minute", "next_leg"]].astype(
        {"leg": "Int64"}
    )
    moving = tables["orders"].merge(runs.rename(columns={"departure_minute": "start_minute"}), how="left")
    rows = pd.concat([aboard.assign(next_leg=2), moving], ignore_index=True).sort_values("unit_id", kind="stable")
    run = ["unit_id", "train_id", "start_day", "began_minute"]
    stays = (
        ((rows[run] == rows[run].shift()).all(axis=1) & (rows["leg"] == rows["leg"].shift() + 1))
        .fillna(False)
        .astype(bool)
    )
    is_light = rows["train_id"].isna()
    going = rows.assign(
        terminal_id=rows["from_terminal"],
        other_terminal=rows["to_terminal"],
        minute=rows["start_minute"],
        work=np.select([is_light, rows["leg"].fillna(0) > 1], ["Light departure", "Pick up"], "Train starts"),
    )[~stays & rows["start_minute"].notna()]
    coming = rows.assign(
        terminal_id=rows["to_terminal"],
        other_terminal=rows["from_terminal"],
        minute=rows["end_minute"],
        work=np.select([is_light, rows["next_leg"].fillna(0) > 1], ["Light arrival", "Set out"], "Train ends"),
    )[~stays.shift(-1, fill_value=False)]
    outages = tables["unit_outages"]
    standing = [
        outages.assign(minute=outages[f"{end}_minute"], work=f"Outage {verb}")
        for end, verb in (("start", "begins"), ("end", "ends"))
    ]
    jobs = pd.concat([coming, going, *standing]).astype({"minute": "int64", "other_terminal": "str"})
    key = ["terminal_id", "minute", "work", "train_id", "other_terminal"]
    units = jobs.groupby(key, dropna=False)["unit_id"].agg(", ".join).reset_index(name="units")
    return with_clock(units, "minute", "")
