"""plan.xlsx: a summary, and the tables that the field works from."""

from collections.abc import Iterator, Mapping

import pandas as pd

from locoplan._base.bound_wording import COVERED, bound_text, gap_text
from locoplan._plan.describe import (
    RESTS_ON_INFERRED_TIMES,
    bound_caveat,
    inferred_share,
    protection_rows,
    regularity_rows,
    rotation_rows,
    steadiness_rows,
)
from locoplan._plan.diagrams import steps_by_diagram
from locoplan._plan.names import TERMINAL_COLUMNS, TerminalNames
from locoplan._plan.plan import PlanData, stated_bound
from locoplan._plan.schema import ROTATION_TABLES, cost_parts
from locoplan._plan.subject import Subject
from locoplan._publishing.sheets import MOST_PAGES, workbook_of

SHEETS = (
    *("assignments", "work_events", "light_moves", "connections", "terminal_inventory", "rotations"),
    *("rotation_summary", "train_consistency", "activity", "terminals", "baseline_work_events"),
)
# A workbook has these too if the input lists locomotive types. Otherwise they would only repeat the totals.
TYPE_SHEETS = ("fleet", "consists", "light_consists", "connection_consists", "type_inventory", "locomotive_types")
_FLEET_COLUMNS = ["type_id", "units", "available", "leased"]


def plan_workbook(plan: PlanData) -> bytes:
    """The workbook of a plan. Only one that breaks a rule may lack its rotations."""
    titles = [*SHEETS, *TYPE_SHEETS] if _has_types(plan) else [*SHEETS]
    titles += [name for name in ("spares", "outages", "shifts") if len(plan.tables.get(name, ()))]
    names = TerminalNames.of(plan.tables["terminals"])
    sheets = {title: with_names(minutes_last(plan.tables[title]), names) for title in titles if title in plan.tables}
    sheets = {title: _with_dates(table, plan.summary.get("dates")) for title, table in sheets.items()}
    if "rotations" in plan.tables:
        sheets |= _diagram_sheets(plan, names)
    subject = Subject.of(plan.summary)
    return workbook_of(
        {"summary": _summary_sheet(plan, subject), **sheets}, subject.title("Locomotive plan"), page_by="diagram"
    )


def _diagram_sheets(plan: PlanData, names: TerminalNames) -> dict[str, pd.DataFrame]:
    """The diagrams as they are handed out: with outages, and with stations by name. `evaluate` reads that too."""
    steps = steps_by_diagram(plan.tables["rotations"])
    brief = {terminal: name for terminal, name in names.by_id.items() if names.brief(terminal) == name}
    ends = {f"{end}_station": steps[f"{end}_terminal"].replace(brief) for end in ("from", "to")}
    rows = ROTATION_TABLES["diagrams"].shape(steps.assign(**ends))
    parts = rows.groupby((rows["diagram"] - 1) // MOST_PAGES)
    return {"diagrams" + f" {number}" * (number > 1): part for number, (_, part) in enumerate(parts, 1)}


def _has_types(plan: PlanData) -> bool:
    return not plan.tables["locomotive_types"].empty


def minutes_last(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its days and clock times before the minutes that they stand for."""
    return table[sorted(table, key=lambda column: str(column).endswith("minute"))]


def with_names(table: pd.DataFrame, names: TerminalNames) -> pd.DataFrame:
    """The table with a column of names after each of terminals' ids, if any terminal has a name."""
    columns = {}
    for column in table.columns:
        columns[column] = table[column]
        if column in TERMINAL_COLUMNS and names.by_id:
            columns[TERMINAL_COLUMNS[column]] = table[column].map(names.by_id).fillna(table[column])
    return pd.DataFrame(columns)


def _with_dates(table: pd.DataFrame, dates: Mapping[str, str] | None) -> pd.DataFrame:
    """A table of runs or light moves, with the date on which each starts after its day, if the week has dates."""
    day = next((column for column in ("start_day", "departure_day") if column in table), None)
    if not dates or day is None or "rotation_id" in table or "turn_minutes" in table:
        return table
    dated = table.copy()
    dated.insert(list(table).index(day) + 1, day.replace("day", "date"), table[day].map(dates))
    return dated


def _fleet_rows(plan: PlanData) -> Iterator[tuple[str, int]]:
    """The units of each type, with those available and those leased."""
    for type_id, units, available, leased in plan.tables["fleet"][_FLEET_COLUMNS].to_numpy(object).tolist():
        limit = "" if pd.isna(available) else f" ({available:,} available, {leased:,} leased)"
        yield f"Locomotives of type {type_id}{limit}", units


def subject_rows(subject: Subject) -> Iterator[tuple[str, object]]:
    scenario = subject.scenario or "base"
    facts = {
        "Input": subject.input,
        "Week of": subject.week,
        "Scenario": f"what-if on {scenario}" if subject.is_what_if else scenario,
        "Case": subject.case,
    }
    yield from ((name, value) for name, value in facts.items() if value)
    yield from ((f"Trains left out: {reason}", count) for reason, count in subject.trains_left_out.items())


def _as_shown(figure: str) -> float:
    """A rounded figure as a number, so that a spreadsheet does not round it the other way."""
    return float(figure.replace(",", "").removesuffix("%"))


def _bound_rows(plan: PlanData) -> Iterator[tuple[str, object]]:
    summary = plan.summary
    yield f"No plan {COVERED}{bound_caveat(summary)} costs less than", _as_shown(bound_text(stated_bound(summary), 2))
    yield (
        "Gap, %",
        _as_shown(gap_text(plan.gap)) if summary.get("direct_bound") is None else "none: this plan has a relay",
    )


def _summary_sheet(plan: PlanData, subject: Subject) -> pd.DataFrame:
    summary = plan.summary
    rows = [
        *subject_rows(subject),
        *((f"Date of {day}", date) for day, date in summary.get("dates", {}).items()),
        ("Locomotives", plan.fleet_size),
        *(_fleet_rows(plan) if _has_types(plan) else []),
        *(
            (f"Cost a week: {name.replace('_', ' ')}", float(summary["cost"][name]))
            for name in (*cost_parts(summary), "total")
        ),
        *([] if plan.broken_rules else _bound_rows(plan)),
        ("Status", summary["status"]),
        ("Legs", len(plan.tables["assignments"])),
        ("Work events", len(plan.tables["work_events"])),
        ("Light trains", int(plan.tables["light_moves"]["trains"].sum())),
        *protection_rows(summary),
        *regularity_rows(summary),
        *steadiness_rows(summary),
        *(rotation_rows(summary) if "rotations" in summary else []),
        # These have no value beside them, so a long one runs on to the right.
        *((f"Broken rule: {text}", None) for text in plan.broken_rules),
        *([(f"{inferred_share(summary):.1%} {RESTS_ON_INFERRED_TIMES}.", None)] if inferred_share(summary) else []),
        *((f"{kind.title()}: {text}", None) for kind in ("warning", "note") for text in summary[f"{kind}s"]),
        ("The plan repeats each week. Minutes count from Monday 00:00.", None),
    ]
    return pd.DataFrame(rows, columns=["figure", "value"], dtype=object)
