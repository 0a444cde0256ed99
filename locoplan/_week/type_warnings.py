"""Likely slips in the locomotive types."""

import difflib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from locoplan._base.listing import first_few
from locoplan._reading.doubts import Caution, caution
from locoplan._week.cases import cases, graded_cases
from locoplan._week.consists import class_key
from locoplan._week.type_checks import PullCheck
from locoplan._week.week import WeekData

_A_SLIP_OF_THE_PEN = 0.75


def type_warnings(week: WeekData) -> Iterator[Caution]:
    """The warnings and doubts about the types, and about settings that have no effect without them."""
    yield from _settings_with_no_effect(week)
    if week.has_types:
        yield from _unknown_classes(week)
        yield from _unused_types(week)
        yield from _odd_leases(week)


def _settings_with_no_effect(week: WeekData) -> Iterator[Caution]:
    if week.settings.columns.schedule.get("horsepower") and "horsepower" not in week.schedule.source.headers:
        yield (
            "[columns.schedule] names a horsepower column, which is not read, as the input has no locomotive types "
            "and gives the power in another column."
        )
    if week.settings.operations.max_active_axles is None:
        return
    if not week.has_types:
        message = "operations.max_active_axles caps nothing, as the input has no locomotive types."
        yield caution(None, message, "Add a locomotive_types table with their axles, or remove the setting.", "axles")
        return
    types = week.types.table
    what = "type(s) have no axles, and so do not count towards operations.max_active_axles"
    file = week.types.source.file
    yield from cases(types[types["axles"] == 0], what, "{type_id}", file, "Fill in their axles.", "axles")


def _unknown_classes(week: WeekData) -> Iterator[Caution]:
    of_legs = sorted(week.legs["power_class"].dropna().unique())
    listed = week.types.table.dropna(subset="power_classes")
    listed = listed.assign(name=listed["power_classes"].str.split("|")).explode("name", ignore_index=True)
    listed = listed.assign(key=listed["name"].map(class_key)).drop_duplicates("key")
    remedy = (
        f"The legs' classes are {first_few(of_legs, 10)}. Write several as A|B, and leave the cell blank for all."
        if of_legs
        else "The schedule gives no power_class, so any type may pull any leg."
    )
    keys = {class_key(name) for name in of_legs}
    of_links = set(week.transit.table["power_class"].dropna().map(class_key))
    unknown = listed[~listed["key"].isin(keys | of_links)]
    own = week.types.table.set_index("type_id")["power_classes"]

    def is_a_slip(type_id: str, key: str) -> bool:
        """A class may have no train this week. It is a slip if none has a class, or it is nearly one that some has."""
        others = keys - {class_key(name) for name in own[type_id].split("|")}
        return not (keys or of_links) or bool(difflib.get_close_matches(key, others, 1, _A_SLIP_OF_THE_PEN))

    yield from graded_cases(
        unknown,
        pd.Series(list(map(is_a_slip, unknown["type_id"], unknown["key"])), unknown.index, bool),
        "class(es) are those of no planned leg",
        "{name!r} of type {type_id}",
        week.types.source.file,
        remedy,
        "missing-class",
    )


def _unused_types(week: WeekData) -> Iterator[Caution]:
    pulls = np.asarray(np.concatenate(week.fleet.consists).any(axis=0))
    yield from cases(
        week.types.table[~pulls],
        "type(s) can pull no leg",
        "{type_id}",
        week.types.source.file,
        "Check their power_classes, horsepower and axles.",
    )
    if shortages := PullCheck(week.schedule, week.types, week.settings.operations).shortages(week.fleet):
        yield f"There can be no plan. {shortages[0]}"


def _odd_leases(week: WeekData) -> Iterator[Caution]:
    types = week.locomotive_types.assign(line=week.types.table["line"])
    file = week.types.source.file
    has_no_count = types["available"].isna()
    yield from cases(
        types[has_no_count & types["extra_per_week"].notna()],
        "type(s) have a lease but no count available, so none is ever leased",
        "{type_id}",
        file,
        "Give the units owned as available, with 0 if all are leased.",
    )
    cheap = types[(types["available"].fillna(0) > 0) & (types["extra_per_week"] < types["ownership_per_week"])]
    yield from graded_cases(
        cheap,
        cheap["extra_per_week"] < cheap["ownership_per_week"] / 2,
        "type(s) cost less to lease than to own",
        "{type_id}, {extra_per_week:,.10g} against {ownership_per_week:,.10g}",
        file,
        "extra_per_week is the whole cost of a leased unit, and is not added to its ownership.",
        "lease",
    )
