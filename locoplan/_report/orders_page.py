"""The report on orders: what is missing, what differs from the plan, and the orders by unit and by terminal."""

from collections.abc import Callable
from datetime import date, timedelta

import pandas as pd

from locoplan._base.clock import DAY, WEEK, day_and_time
from locoplan._base.listing import hours_and_minutes
from locoplan._plan.describe_orders import PROVISIONAL, by_terminal, fewest_remark, figure_rows
from locoplan._plan.names import TerminalNames
from locoplan._plan.orders_schema import with_outages
from locoplan._plan.plan import PlanData
from locoplan._plan.subject import Subject
from locoplan._report.page import Listing, Page, Section, Table, counted_table, render

When = Callable[[int], str]


def orders_page(orders: PlanData) -> str:
    summary = orders.summary
    tables = orders.tables
    names = TerminalNames.of(tables["terminals"])
    when = _clock(summary["monday"], summary["now_minute"])
    missing = summary["missing_units"]
    sections = [
        *([_missing(tables["missing"], names, when)] if missing else []),
        _differences(tables["differences"], names, when),
        Section(
            "By unit", f"Each unit's moves, from where it stands. {PROVISIONAL}", listing=_by_unit(orders, names, when)
        ),
        Section("By terminal", "All that there is to do there.", listing=_by_terminal(orders, names, when)),
        _figures(orders, names, when),
    ]
    page = Page(
        title=f"Orders from {summary['now']}",
        subject=Subject.of(summary),
        lead="For what is left of the runs under way, and for every run that leaves in the next seven days.",
        headlines=[
            (
                f"{missing:,} missing" if missing else "None missing",
                f"beside the {summary['units']:,} units{fewest_remark(summary)}",
            ),
            (f"{summary['changes']:,}", f"change(s) from the plan, among {summary['moves']:,} legs and light moves"),
            (f"{summary['out_of_place']:,}", "unit(s) out of place for the plan when the seven days end"),
            (f"{summary['cost']['total']:,.0f}", "cost of the moves, without ownership"),
        ],
        sections=sections,
        warnings=summary["warnings"],
        notes=summary["notes"],
    )
    return render(page)


def _clock(monday: str | None, now: int) -> When:
    """A weekday comes twice in orders, so a time has its date or, after the seven days, says so."""

    def when(minute: int) -> str:
        day, time = day_and_time(minute).split()
        if monday:
            return f"{day} {date.fromisoformat(monday) + timedelta(minute // DAY)} {time}"
        return f"{day} {time}" + " (a week on)" * (minute >= now + WEEK)

    return when


def _text(value: object) -> str:
    return value if isinstance(value, str) else ""


def _missing(missing: pd.DataFrame, names: TerminalNames, when: When) -> Section:
    rows = [
        [unit, type_id, names.label(terminal), when(minute), _text(train) or "an outage"]
        for unit, type_id, terminal, minute, train in missing.iloc[:, :5].to_numpy().tolist()
    ]
    text = (
        "No unit can reach these trains. Each must be found by when its preparation begins, or at once if that is "
        "past. The orders count on it."
    )
    return Section(
        "Missing",
        text,
        tables=[counted_table("Units to find", ["Unit", "Type", "At", "By", "For train"], rows)],
        is_alarming=True,
    )


def _differences(differences: pd.DataFrame, names: TerminalNames, when: When) -> Section:
    columns = ["start_minute", "train_id", "leg", "from_terminal", "to_terminal", "type_id", "planned", "ordered"]
    rows = [
        [
            when(minute),
            _text(train) or "light move",
            *map(names.label, ends),
            type_id,
            *(_work(count, leg) for count in (planned, ordered)),
        ]
        for minute, train, leg, *ends, type_id, planned, ordered in differences[columns]
        .fillna({"leg": 0})
        .to_numpy()
        .tolist()
    ]
    header = ["Leaves", "Train", "From", "To", "Type", "Planned", "Ordered"]
    text = "Where other units join a train, leave it or run light. Another unit of the same type is no difference."
    return Section("Differences from the plan", text, tables=[counted_table("Differences", header, rows)])


def _work(units: int, leg: int) -> str:
    if not units:
        return "none"
    return f"{'pick up' if units > 0 else 'set out'} {abs(units)}" if leg > 1 else f"{units} unit{'s' * (units > 1)}"


def _by_unit(orders: PlanData, names: TerminalNames, when: When) -> Listing:
    tables = orders.tables
    has_types = len(tables["locomotive_types"]) > 0
    rows: dict[str, list[list[str]]] = {}
    labels = {}
    starts = tables["positions"][["unit_id", "type_id", "station_id", "free_minute", "train_id", "unusable"]]
    for unit, type_id, terminal, free, train, unusable in starts.fillna({"free_minute": 0}).to_numpy().tolist():
        labels[unit] = f"{unit} ({type_id})" if has_types else unit
        state = f"cannot be used, as {unusable}" if _text(unusable) else "aboard" if _text(train) else "starts here"
        since = when(free) if free > orders.summary["now_minute"] and not _text(train) else ""
        rows[labels[unit]] = [["", "", since, names.label(terminal), _text(train), state]]
    for unit, type_id, terminal, minute in tables["missing"].iloc[:, :4].to_numpy().tolist():
        labels[unit] = f"{unit} ({type_id})" if has_types else unit
        rows[labels[unit]] = [["", "", when(minute), names.label(terminal), "", "must be found"]]
    moves = with_outages(tables["orders"], tables["unit_outages"]).sort_values("start_minute", kind="stable")
    columns = ["unit_id", "start_minute", "from_terminal", "end_minute", "to_terminal", "train_id", "activity"]
    for unit, start, origin, end, destination, train, activity in moves[columns].to_numpy().tolist():
        ends = [when(start), names.label(origin), when(end), names.label(destination)]
        rows[labels[unit]].append([*ends, _text(train), activity.replace("_", " ")])
    return Listing("Unit", ["Leaves", "From", "Arrives", "At", "Train", "Activity"], rows)


def _by_terminal(orders: PlanData, names: TerminalNames, when: When) -> Listing:
    rows: dict[str, list[list[str]]] = {}
    for terminal, minute, work, train, other, units in by_terminal(orders.tables).iloc[:, :6].to_numpy().tolist():
        rows.setdefault(names.label(terminal), []).append(
            [when(minute), work, _text(train), names.label(_text(other)), units]
        )
    return Listing("Terminal", ["When", "Work", "Train", "From or to", "Units"], dict(sorted(rows.items())))


def _figures(orders: PlanData, names: TerminalNames, when: When) -> Section:
    tables = [Table("Figures", ["Figure", "Value"], [list(row) for row in figure_rows(orders.summary)])]
    unusable = names.labelled(orders.tables["positions"].rename(columns={"station_id": "terminal_id"})).dropna(
        subset="unusable"
    )
    if len(unusable):
        rows = unusable[["unit_id", "type_id", "terminal_id", "unusable"]].to_numpy().tolist()
        tables.append(counted_table("Units that cannot be used", ["Unit", "Type", "At", "Why"], rows))
    if len(overdue := orders.tables["overdue"]):
        rows = [
            [unit, when(minute), hours_and_minutes(most)]
            for unit, _, minute, most in overdue.iloc[:, :4].to_numpy().tolist()
        ]
        tables.append(
            counted_table("Units that run over their service limit", ["Unit", "Service it by", "Longest running"], rows)
        )
    return Section("Figures", "The charges steer the orders, and are no part of their cost.", tables=tables)
