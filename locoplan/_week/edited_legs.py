"""Validate legs that a program has edited, and put them in the week."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from locoplan._base.clock import DAY_NAMES, WEEK
from locoplan._base.errors import InputError, Problem
from locoplan._reading.raw_table import Source
from locoplan._week.type_checks import PullCheck
from locoplan._week.week import TIMETABLE, WeekData, legs_in_units

_WHERE = "week.legs"
_LATEST_MINUTE = 16 * WEEK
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
    if problems := [*_value_problems(week, edited), *(_need_problems(edited) if week.has_types else ())]:
        raise InputError(problems)
    numbers = before.select_dtypes("number").columns
    legs = (
        edited[before.columns].assign(**{name: pd.to_numeric(edited[name]) for name in numbers}).astype(before.dtypes)
    )
    if problems := list(_order_problems(legs)):
        raise InputError(problems)
    schedule = replace(week.schedule, table=_with_needs(week, legs), notes=[*week.schedule.notes, _NOTE])
    if week.has_types:
        named_as_edited = replace(schedule, source=Source(_WHERE), typed_rows=schedule.typed_rows.head(0))
        if problems := PullCheck(named_as_edited, week.types, week.settings.operations).problems():
            raise InputError(problems)
    return replace(week, schedule=schedule)


def _with_needs(week: WeekData, legs: pd.DataFrame) -> pd.DataFrame:
    """The edited legs as the week keeps them: in the order of their trains, each with one kind of need.

    A leg keeps its horsepower, unless its `active` alone was changed. With none, it needs `active` units.
    """
    stated = week.legs[[*TIMETABLE[:3], *_NEED]].assign(active=week.fleet.fewest_units)
    was = legs[TIMETABLE[:3]].merge(stated, how="left")
    legs = legs.reset_index(drop=True)
    if not week.has_types:
        legs = legs.assign(**{column: was[column] for column in _NEED})
    has_new_count = (legs["active"] != was["active"]) & (legs["horsepower"] == was["horsepower"])
    horsepower = legs["horsepower"].mask(has_new_count)
    legs = legs.assign(
        locomotives=legs["active"].where(horsepower.isna()),
        horsepower=horsepower,
        power_class=legs["power_class"].mask(legs["power_class"] == ""),
        day=legs["start_day"].map(DAY_NAMES.index),
    )
    return legs.sort_values(["train_id", "day", "leg"], ignore_index=True)[week.legs.columns]


def _need_problems(legs: pd.DataFrame) -> Iterator[Problem]:
    horsepower = pd.to_numeric(legs["horsepower"], errors="coerce").astype(float)
    is_wrong = legs["horsepower"].notna() & ~horsepower.between(0, _MOST_HORSEPOWER)
    yield from _at(legs[is_wrong], "horsepower", "Give a number, 0 or more, or None for a count of `active` units.")


def _value_problems(week: WeekData, legs: pd.DataFrame) -> Iterator[Problem]:
    ranges = {
        "leg": (1, len(legs)),
        "departure_minute": (0, _LATEST_MINUTE),
        "arrival_minute": (0, _LATEST_MINUTE),
        "active": (0, week.settings.operations.max_units_per_train),
        "line": (0, 2**31),
    }
    for column, (low, high) in ranges.items():
        numbers = pd.to_numeric(legs[column], errors="coerce").astype(float)
        is_right = numbers.between(low, high) & (numbers % 1 == 0)
        yield from _at(legs[~is_right], column, f"Give a whole number from {low} to {high:,}.")
    terminals = (set(week.terminals["terminal_id"]), "Give a terminal_id of week.terminals.")
    choices = {
        "start_day": (set(DAY_NAMES), "Give a day from Mon to Sun."),
        "from_terminal": terminals,
        "to_terminal": terminals,
        "railcar_work": ({"none", "pickup", "setout", "both"}, "Give none, pickup, setout or both."),
    }
    for column, (allowed, remedy) in choices.items():
        yield from _at(legs[~legs[column].isin(allowed)], column, remedy)
    yield from _at(legs[legs["train_id"].isna()], "train_id", "Give the train an id.")


def _order_problems(legs: pd.DataFrame) -> Iterator[Problem]:
    legs = legs.sort_values(TIMETABLE[:3], kind="stable")
    run = legs.groupby(TIMETABLE[:2])
    goes_on = run.cumcount() > 0
    yield from _at(legs[legs["leg"] != run.cumcount() + 1], "leg", "Number each run's legs from 1, with no gap.")
    is_elsewhere = goes_on & (legs["from_terminal"] != run["to_terminal"].shift())
    yield from _at(legs[is_elsewhere], "from_terminal", "Begin each leg where the one before it ends.")
    leaves_early = legs["departure_minute"] < run["arrival_minute"].shift()
    yield from _at(legs[leaves_early], "departure_minute", "Leave no earlier than the leg before arrives.")
    arrives_early = legs["arrival_minute"] < legs["departure_minute"]
    yield from _at(legs[arrives_early], "arrival_minute", "Arrive no earlier than the leg leaves.")


def _at(rows: pd.DataFrame, column: str, remedy: str) -> Iterator[Problem]:
    for label, value in rows[column].items():
        yield Problem(f"Row {label} was edited, and is not valid.", remedy, _WHERE, column=column, value=str(value))
