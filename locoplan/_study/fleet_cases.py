"""The cases of the fleet study: the week as it is, and with one more, one fewer and none of each type."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Bools, Ints
from locoplan._base.errors import InputError, NoPlanError, Problem
from locoplan._base.listing import first_few
from locoplan._study.case import BASE, Answer, Case
from locoplan._week.fleet import Fleet
from locoplan._week.week import WeekData

_LONGEST_NAME = 24
_CHANGE_WORDS = {"one_more": "one more of {}", "one_fewer": "one fewer of {}", "retired": "{} retired"}


def fleet_cases(week: WeekData) -> Iterator[Case]:
    """The base case, then three for each type. Raises InputError if the input lists no types."""
    if not week.has_types:
        remedy = "Add a locomotive_types table. To limit a fleet of one kind, plan with limits.max_fleet."
        raise InputError([Problem("The fleet study needs locomotive types, and the input lists none.", remedy)])
    yield Case(BASE, "the fleet as it is", {}, {"type_id": None, "change": BASE})
    for type_ in range(week.fleet.type_count):
        yield _one_more(week, type_)
        yield _one_fewer(week, type_)
        yield _retired(week, type_)


def _one_more(week: WeekData, type_: int) -> Case:
    case = _case(week, type_, "one_more")
    available = int(week.fleet.owning.available[type_])
    if available == UNLIMITED:
        return replace(case, answer=Answer("not needed", "Worth nothing: the plan may already have any number.", 0.0))
    return _limited(case, week, type_, available + 1, keeps_lease=True)


def _one_fewer(week: WeekData, type_: int) -> Case:
    case = _case(week, type_, "one_fewer")
    available = int(week.fleet.owning.available[type_])
    if available == UNLIMITED:
        return replace(case, fewer_of=week.fleet.names[type_])
    if available == 0:
        return replace(case, answer=Answer("not needed", "None is available, so there cannot be fewer."))
    if week.fleet.owning.most_owned[type_] == 1:
        return replace(_retired(week, type_), labels=case.labels)
    return _limited(case, week, type_, available - 1, keeps_lease=True)


def _retired(week: WeekData, type_: int) -> Case:
    case = _case(week, type_, "retired")
    if week.fleet.owning.most_owned[type_] == 0:
        return replace(case, answer=Answer("not needed", "Costs nothing: none is available or may be leased.", 0.0))
    return _limited(case, week, type_, 0, keeps_lease=False)


def _case(week: WeekData, type_: int, change: str) -> Case:
    """A case with its name and labels. The name is that of a folder, so it has the type's number and plain letters."""
    type_id = week.fleet.names[type_]
    letters = re.findall("[a-z0-9]+", type_id.lower()[:_LONGEST_NAME])
    name = "-".join([str(type_ + 1), *letters, *change.split("_")])
    text = _CHANGE_WORDS[change].format(type_id)
    return Case(name, text, {}, {"type_id": type_id, "change": change}, after=(BASE,), reference=BASE)


def _limited(case: Case, week: WeekData, type_: int, available: int, keeps_lease: bool) -> Case:
    try:
        return replace(case, types=types_with_limit(week, type_, available, keeps_lease))
    except NoPlanError as error:
        return replace(case, answer=Answer("impossible", str(error)))


def types_with_limit(week: WeekData, type_: int, available: int, keeps_lease: bool) -> pd.DataFrame:
    """The week's types, with that many of one available. Raises NoPlanError if some leg then cannot be pulled."""
    types = week.locomotive_types
    types.loc[type_, "available"] = available
    if not keeps_lease:
        types.loc[type_, "extra_per_week"] = np.nan
    most_owned = week.fleet.owning.most_owned.copy()
    most_owned[type_] = available if pd.isna(types.loc[type_, "extra_per_week"]) else UNLIMITED
    stranded = _stranded_legs(week.fleet, most_owned)
    by_this_limit = stranded & ~_stranded_legs(week.fleet, week.fleet.owning.most_owned)
    if by_this_limit.any():
        type_id = week.fleet.names[type_]
        limit = f"with only {available:,} of {type_id}" if available else f"without {type_id}"
        raise _impossible(week.legs[by_this_limit], limit)
    if stranded.any():
        raise _impossible(week.legs[stranded], "with the units available, as in the base")
    return types


def _stranded_legs(fleet: Fleet, most_owned: Ints) -> Bools:
    """For each leg, whether its every consist takes more units of some type than that."""
    most = fleet.owning.working(most_owned)
    return np.array([(consists > most).any(axis=1).all() for consists in fleet.consists])[fleet.need_of_leg]


def _impossible(legs: pd.DataFrame, limit: str) -> NoPlanError:
    first_legs = legs.drop_duplicates("train_id")[["train_id", "from_terminal", "to_terminal"]].to_numpy().tolist()
    named = first_few([f"train {train} from {start} to {end}" for train, start, end in first_legs], 3)
    return NoPlanError(f"Impossible: {len(legs):,} leg(s) cannot be pulled {limit}: {named}.")
