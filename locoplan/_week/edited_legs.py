"""Validate legs that a program has edited, and put them in the week."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from locoplan._base.clock import DAY_NAMES, WEEK
from locoplan._base.errors import InputError, Problem
from locoplan._base.sql import Database
from locoplan._reading.declarations import LEG_RULES
from locoplan._reading.raw_table import Source
from locoplan._week.type_checks import PullCheck
from locoplan._week.validation import suite_problems
from locoplan._week.week import TIMETABLE, WeekData, legs_in_units

_WHERE = "week.legs"
_LARGEST = {"leg": 10**6, "departure_minute": 16 * WEEK, "arrival_minute": 16 * WEEK, "active": 1000, "line": 10**9}
# The columns of the legs, by the names that the suites have for them.
_HEADERS = {name: name for name in ("start_day", "leg", "railcar_work")} | {
    "from_station": "from_terminal",
    "to_station": "to_terminal",
    "departure_time": "departure_minute",
    "arrival_time": "arrival_minute",
    "locomotives": "active",
}
_MOST_HORSEPOWER = 1e9
_NEED = ["horsepower", "power_class"]
_NOTE = "The legs were edited by a program after they were read, so they are not those of the input files."


def editable_legs(week: WeekData) -> pd.DataFrame:
    """The legs as the Python API shows them. With types, `active` is a leg's fewest units, beside its stated need."""
    legs = legs_in_units(week)
    return legs.assign(**{column: week.legs[column] for column in _NEED}) if week.has_types else legs


def with_edited_legs(week: WeekData, edited: pd.DataFrame) -> WeekData:
    """The week with legs that began as `editable_legs`. Raises InputError."""
    before = editable_legs(week)
    if edited.equals(before):
        return week
    if missing := [column for column in before.columns if list(edited.columns).count(column) != 1]:
        raise InputError(Problem("Is missing or repeated.", "Keep it once.", _WHERE, column=name) for name in missing)
    if edited.empty:
        raise InputError([Problem("Has no rows.", "Keep at least one train.", _WHERE)])
    if problems := list(_problems_of_form(edited[before.columns])):
        raise InputError(problems)
    numbers = before.select_dtypes("number").columns
    legs = (
        edited[before.columns].assign(**{name: pd.to_numeric(edited[name]) for name in numbers}).astype(before.dtypes)
    )
    if problems := list(_problems_in_the_suites(week, legs)):
        raise InputError(problems)
    schedule = replace(week.schedule, table=_with_needs(week, legs), notes=[*week.schedule.notes, _NOTE])
    if week.has_types:
        named_as_edited = replace(schedule, source=Source(_WHERE), typed_rows=schedule.typed_rows.head(0))
        if problems := PullCheck(named_as_edited, week.types, week.settings.operations).problems():
            raise InputError(problems)
    return replace(week, schedule=schedule)


def _with_needs(week: WeekData, legs: pd.DataFrame) -> pd.DataFrame:
    """The edited legs as the week keeps them: in the order of their trains, each with one sort of need.

    A leg keeps its horsepower, unless its `active` alone was changed. With none, it needs `active` units.
    """
    stated = week.legs[[*TIMETABLE[:3], *_NEED, *LEG_RULES]].assign(active=week.fleet.fewest_units)
    was = legs[TIMETABLE[:3]].merge(stated, how="left")
    legs = legs.reset_index(drop=True)
    if not week.has_types:
        legs = legs.assign(**{column: was[column] for column in _NEED})
    has_new_count = (legs["active"] != was["active"]) & (legs["horsepower"] == was["horsepower"])
    horsepower = legs["horsepower"].mask(has_new_count)
    legs = legs.assign(
        locomotives=legs["active"].where(horsepower.isna()),
        horsepower=horsepower,
        **{rule: was[rule] for rule in LEG_RULES},
        power_class=legs["power_class"].mask(legs["power_class"] == ""),
        day=legs["start_day"].map(DAY_NAMES.index),
    )
    return legs.sort_values(["train_id", "day", "leg"], ignore_index=True)[week.legs.columns]


def _problems_of_form(legs: pd.DataFrame) -> Iterator[Problem]:
    """The cells that are blank where they may not be, or that are no figure of their column's sort."""
    for column, cells in legs.items():
        numbers = pd.to_numeric(cells, errors="coerce").astype(float)
        if column == "horsepower":
            is_right, remedy = numbers.between(0, _MOST_HORSEPOWER) | cells.isna(), "Give a number, 0 or more, or None."
        elif most := _LARGEST.get(str(column)):
            is_right, remedy = numbers.between(0, most) & (numbers % 1 == 0), f"Give a whole number from 0 to {most:,}."
        else:
            is_right, remedy = cells.notna() | (column == "power_class"), "Fill it in."
        for label, value in cells[~is_right].items():
            yield Problem(f"Row {label} is not valid.", remedy, _WHERE, column=str(column), value=str(value))


def _problems_in_the_suites(week: WeekData, legs: pd.DataFrame) -> Iterator[Problem]:
    with Database({"edited": legs.assign(line=range(len(legs)))}) as database:
        database.run("edited_legs")
        rows = database.table("edited_legs")
    parameters = {
        "known_stations": list(week.terminals["terminal_id"].unique()),
        "max_units_per_train": week.settings.operations.max_units_per_train,
    }
    for suite in ("schedule", "edited_legs"):
        for problem in suite_problems(suite, rows, Source(_WHERE, headers=_HEADERS), parameters):
            yield replace(problem, line=None, message=f"Row {legs.index[problem.line or 0]}: {problem.message}")
