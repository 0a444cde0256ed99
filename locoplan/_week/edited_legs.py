"""Validate legs that a program has edited, and put them in the week."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from locoplan._base.clock import DAY_NAMES, WEEK
from locoplan._base.errors import InputError, Problem
from locoplan._week.week import TIMETABLE, WeekData, legs_in_units

_WHERE = "week.legs"
_LATEST_MINUTE = 16 * WEEK
_NOTE = "The legs were edited by a program after they were read, so they are not those of the input files."


def with_edited_legs(week: WeekData, edited: pd.DataFrame) -> WeekData:
    """`edited` began as `legs_in_units`. A leg whose `active` has changed needs that many units. Raises InputError."""
    before = legs_in_units(week)
    if edited.equals(before):
        return week
    if missing := [column for column in before.columns if list(edited.columns).count(column) != 1]:
        raise InputError(Problem("Is missing or repeated.", "Keep it once.", _WHERE, column=name) for name in missing)
    if edited.empty:
        raise InputError([Problem("Has no rows.", "Keep at least one train.", _WHERE)])
    if problems := list(_value_problems(week, edited)):
        raise InputError(problems)
    legs = edited[before.columns].astype(before.dtypes)
    if problems := list(_order_problems(legs)):
        raise InputError(problems)
    schedule = replace(week.schedule, table=_with_needs(week, legs), notes=[*week.schedule.notes, _NOTE])
    return replace(week, schedule=schedule)


def _with_needs(week: WeekData, legs: pd.DataFrame) -> pd.DataFrame:
    """The edited legs as the week keeps them: in the order of their trains, with the needs that were stated."""
    stated = week.legs.drop(columns=[*TIMETABLE[3:], "railcar_work", "line"]).assign(was=week.fleet.fewest_units)
    legs = legs.merge(stated, how="left", on=TIMETABLE[:3])
    is_changed = legs["active"] != legs["was"]
    legs = legs.assign(
        locomotives=legs["locomotives"].mask(is_changed, legs["active"]),
        horsepower=legs["horsepower"].mask(is_changed),
        day=legs["start_day"].map(DAY_NAMES.index),
    )
    return legs.sort_values(["train_id", "day", "leg"], ignore_index=True)[week.legs.columns]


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
