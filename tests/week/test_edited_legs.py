import dataclasses

import numpy as np
import pandas as pd
import pytest

import locoplan
from locoplan._week.edited_legs import editable_legs, with_edited_legs
from tests.mixed_weeks import Needs, mixed_week
from tests.weeks import make_week

LINKS = {("A", "B"): 60, ("B", "C"): 60}
RELEASED = "train_id start_day leg from_terminal to_terminal departure_minute arrival_minute active railcar_work line"


@pytest.fixture(scope="module")
def plain():
    """The first leg is given in tons, which make 5,000 horsepower and so two units."""
    week = make_week([[("A", "B", 0, 60, 0), ("B", "C", 90, 150, 1)], [("C", "A", 200, 400, 3)]], LINKS)
    legs = week.legs.assign(locomotives=[np.nan, 1, 3], horsepower=[5000, np.nan, np.nan])
    return dataclasses.replace(week, schedule=dataclasses.replace(week.schedule, table=legs))


@pytest.fixture(scope="module")
def mixed():
    types = {
        "diesel": {"horsepower": 3000, "power_classes": "wired|plain"},
        "electric": {"horsepower": 6000, "power_classes": "wired"},
    }
    runs = [[("A", "B", 0, 60, Needs(None, 6000, "wired")), ("B", "C", 90, 150, Needs(1, None, "plain"))]]
    return mixed_week(runs, LINKS, types)


def edited(week, row, **values):
    legs = editable_legs(week).astype(dict.fromkeys(values, object))
    for column, value in values.items():
        legs.loc[row, column] = value
    return with_edited_legs(week, legs)


def test_the_public_legs_gain_columns_only_with_types(plain, mixed):
    assert list(locoplan.Week(plain).legs) == RELEASED.split()
    assert list(locoplan.Week(mixed).legs) == [*RELEASED.split(), "horsepower", "power_class"]
    assert locoplan.Week(plain).locomotive_types.empty
    assert list(locoplan.Week(mixed).locomotive_types.type_id) == ["diesel", "electric"]
    assert with_edited_legs(mixed, editable_legs(mixed)) is mixed


def test_a_changed_count_replaces_the_need_and_other_edits_keep_it(plain):
    assert edited(plain, 0, active=1).fleet.fewest_units.tolist() == [1, 1, 3]
    later = edited(plain, 0, arrival_minute=70)
    assert later.fleet.fewest_units.tolist() == [2, 1, 3]
    assert later.legs.horsepower[0] == 5000
    assert "edited by a program" in later.notes[-1]


def test_rows_may_be_dropped_added_and_shuffled(plain):
    legs = editable_legs(plain)
    week = with_edited_legs(plain, pd.concat([legs[2:].assign(train_id="U", active=4), legs[:2][::-1]]))
    assert list(week.legs.train_id) == ["T000", "T000", "U"]
    assert week.fleet.fewest_units.tolist() == [2, 1, 4]


@pytest.mark.parametrize(
    ("row", "values", "consists"),
    [
        (0, {"horsepower": 7000}, {(3, 0), (1, 1), (0, 2)}),
        (0, {"power_class": "PLAIN"}, {(2, 0)}),
        (0, {"active": 2}, {(2, 0), (1, 1), (0, 2)}),
        (0, {"horsepower": None}, {(1, 0), (0, 1)}),
        (1, {"horsepower": 3001}, {(2, 0)}),
        (1, {"power_class": ""}, {(1, 0), (0, 1)}),
    ],
)
def test_an_edited_need_gives_other_consists(mixed, row, values, consists):
    fleet = edited(mixed, row, **values).fleet
    assert set(map(tuple, fleet.consists[fleet.need_of_leg[row]].tolist())) == consists


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"active": 9}, "may have at most 8"),
        ({"active": 1.5}, "whole number"),
        ({"to_terminal": "Z"}, "to_terminal, value 'Z': Row 1: Train T000 stops at an unknown"),
        ({"from_terminal": "A"}, "where the one before it ends"),
        ({"departure_minute": 30}, "leaves B before it arrives there"),
        ({"leg": 1}, "Number each run's legs"),
        ({"horsepower": "strong"}, "column horsepower, value 'strong'"),
        ({"horsepower": -1}, "0 or more"),
        ({"horsepower": 25_000}, "takes 9 units of diesel"),
        ({"power_class": "steep"}, "train T000 from B to C: no type may pull its class"),
    ],
)
def test_a_bad_edit_is_refused(mixed, values, words):
    with pytest.raises(locoplan.InputError, match=r"^week\.legs") as failure:
        edited(mixed, 1, **values)
    assert words in str(failure.value)


def test_legs_with_no_rows_or_without_a_column_are_refused(mixed):
    with pytest.raises(locoplan.InputError, match="no rows"):
        with_edited_legs(mixed, editable_legs(mixed)[:0])
    with pytest.raises(locoplan.InputError, match="column horsepower: Is missing"):
        with_edited_legs(mixed, editable_legs(mixed).drop(columns="horsepower"))
