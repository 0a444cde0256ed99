"""The consists of a week with several types, against cases solved by hand and against a plain search."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from locoplan._base.arrays import UNLIMITED
from locoplan._base.errors import InputError
from locoplan._week.type_checks import too_many_types
from locoplan._week.type_warnings import type_warnings
from tests.mixed_weeks import Needs, mixed_week, random_mixed_week
from tests.weeks import make_week, seeds

TYPES = {
    "big": {"horsepower": 4000, "axles": 6},
    "small": {"horsepower": 2000, "axles": 4, "ownership_per_week": 3000, "available": 2, "extra_per_week": 3500},
    "electric": {"horsepower": 7000, "axles": 4, "power_classes": "Wired|tunnel", "available": 1},
}


def week_of(*needs, types=TYPES, **settings):
    return mixed_week([[("A", "B", 0, 60, need)] for need in needs], {("A", "B"): 60}, types, **settings)


def consists_by_leg(week):
    return [set(map(tuple, week.fleet.consists[need].tolist())) for need in week.fleet.need_of_leg]


def test_consists_reach_the_horsepower_with_no_unit_to_spare():
    plain, wired, count, nothing = consists_by_leg(
        week_of(Needs(None, 6000, "plain"), Needs(None, 6000, "WIRED"), Needs(2, None, "plain"), Needs(None, 0))
    )
    assert plain == {(2, 0, 0), (1, 1, 0), (0, 3, 0)}
    assert wired == {*plain, (0, 0, 1)}
    assert count == {(2, 0, 0), (1, 1, 0), (0, 2, 0)}
    assert nothing == {(0, 0, 0)}


def test_the_caps_on_axles_and_units_each_take_consists_away():
    need = Needs(None, 6000, "plain")
    assert consists_by_leg(week_of(need, operations__max_active_axles=10)) == [{(1, 1, 0)}]
    assert consists_by_leg(week_of(need, operations__max_units_per_train=2)) == [{(2, 0, 0), (1, 1, 0)}]


def test_needs_with_the_same_consists_are_one():
    fleet = week_of(Needs(None, 4100, "a"), Needs(None, 6000, "b"), Needs(None, 1, "a"), Needs(1, None, "a")).fleet
    assert len(fleet.consists) == 2
    assert fleet.need_of_leg[0] == fleet.need_of_leg[1] != fleet.need_of_leg[2] == fleet.need_of_leg[3]


@pytest.mark.parametrize("seed", seeds(60, 8))
def test_consists_are_those_of_a_plain_search(seed):
    week = random_mixed_week(seed)
    types = week.locomotive_types.fillna({"power_classes": ""}).to_dict("records")
    operations = week.settings.operations

    def pulls(leg, counts):
        units = [unit for unit, count in zip(types, counts, strict=True) for _ in range(count)]
        lists = [unit["power_classes"].split("|") for unit in units if unit["power_classes"]]
        if pd.notna(leg.power_class) and any(leg.power_class not in names for names in lists):
            return False
        if sum(unit["axles"] for unit in units) > (operations.max_active_axles or 999):
            return False
        if pd.isna(leg.horsepower):
            return len(units) == leg.locomotives
        spare = sum(unit["horsepower"] for unit in units) - leg.horsepower
        return spare >= 0 and all(unit["horsepower"] > spare for unit in units)

    most = operations.max_units_per_train
    trains = [counts for counts in product(range(most + 1), repeat=len(types)) if sum(counts) <= most]
    assert consists_by_leg(week) == [{c for c in trains if pulls(leg, c)} for leg in week.legs.itertuples()]


def test_a_blank_ownership_follows_the_settings_also_after_other_counts():
    week = week_of(1)
    week = week.with_types(week.locomotive_types.assign(available=pd.array([None, 0, 5])))
    fleet = week.with_settings(week.settings.changed({"costs.ownership_per_week": 10})).fleet
    assert fleet.ownership_per_week.tolist() == [10, 3000, 10]
    assert fleet.available.tolist() == [UNLIMITED, 0, 5]
    assert fleet.extra_per_week.tolist() == [np.inf, 3500, np.inf]


def test_a_type_can_be_retired_unless_a_leg_cannot_do_without_it():
    week = week_of(Needs(None, 6000, "plain"), operations__max_units_per_train=2)
    types = week.locomotive_types
    assert consists_by_leg(week.with_types(types[types.type_id != "small"])) == [{(2, 0)}]
    assert week.with_types(types.assign(available=[2, 0, 0])).fleet.names == ["big", "small", "electric"]
    with pytest.raises(InputError, match="train T000 from A to B: its 6,000 horsepower takes 3 units of small"):
        week.with_types(types[types.type_id != "big"])
    with pytest.raises(InputError, match="more units than are available"):
        week.with_types(types.assign(available=0))


@pytest.mark.parametrize(
    ("count", "units", "words"),
    [(8, 8, None), (9, 2, "at most 8 can be planned"), (8, 9, "24,310 mixes"), (3, 40, None), (3, 64, "to 40,")],
)
def test_the_limits_on_types_and_mixes(count, units, words):
    week = week_of(1, types={f"t{number}": {} for number in range(count)}, operations__max_units_per_train=1)
    operations = week.settings.changed({"operations.max_units_per_train": units}).operations
    assert [words in str(problem) for problem in too_many_types(week.types, operations)] == [True] * bool(words)


@pytest.mark.parametrize(
    ("other", "settings", "words"),
    [
        ({"power_classes": "wired|wierd"}, {}, ["'wierd' of type other (line 3)"]),
        ({"axles": 8}, {"operations__max_active_axles": 6}, ["can pull no leg: other"]),
        ({}, {"operations__max_active_axles": 6}, ["have no axles"]),
        ({"available": 2, "extra_per_week": 900}, {}, ["less to lease than to own: other, 900 against 7,500"]),
        ({"extra_per_week": 9000}, {}, ["a lease but no count"]),
        ({"available": 0, "power_classes": "WIRED"}, {}, []),
    ],
)
def test_likely_slips_are_warned_of(other, settings, words):
    week = week_of(Needs(1, None, "wired"), types={"usual": {"axles": 4}, "other": other}, **settings)
    assert all(part in str(warning) for part, warning in zip(words, type_warnings(week), strict=True))


def test_too_few_units_for_one_leg_and_a_cap_with_no_types_are_warned_of():
    (short,) = type_warnings(week_of(2, types={"only": {"available": 1}}))
    assert short.startswith("There can be no plan.")
    (idle,) = type_warnings(make_week([[("A", "B", 0, 60, 1)]], {("A", "B"): 60}, operations__max_active_axles=9))
    assert "caps nothing" in idle.message
