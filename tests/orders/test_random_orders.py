"""Random situations, against trying every assignment, against the MIP, and against the plan itself."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

from locoplan._base.clock import WEEK
from locoplan._base.errors import NoPlanError
from locoplan._planning.build import build_plan
from locoplan._rotations.rotations import with_rotations
from tests.mixed_weeks import random_mixed_week
from tests.orders.ordering import UNPRICED, orders_of, planned
from tests.rules.ruled_weeks import random_ruled_week
from tests.weeks import by_mip, make_week, random_week, solution_of, task_of

pytestmark = pytest.mark.slow
PREPARATION = 180
INSPECTION = 60


def best_assignment(trains, units, minutes, now):
    """The fewest missing units, and then the least light minutes, where each train has just one unit."""
    if not trains:
        return 0, 0
    (origin, destination, leaves, arrives), *later = trains
    after = destination, arrives + INSPECTION
    missing, light = best_assignment(later, [*units, after], minutes, now)
    found = [(missing + 1, light)]
    for number, (place, free) in enumerate(units):
        way = 0 if place == origin else minutes[place, origin]
        if (max(free, now) + way if way else free) <= leaves - PREPARATION:
            missing, light = best_assignment(later, [*units[:number], *units[number + 1 :], after], minutes, now)
            found.append((missing, light + way))
    return min(found)


@pytest.mark.parametrize("seed", range(6))
def test_both_engines_match_the_best_of_all_assignments(seed):
    random = np.random.default_rng(seed)
    # No way round is quicker than the direct one, and no relay saves anything.
    minutes = {pair: int(random.integers(400, 800)) for pair in itertools.permutations("ABC", 2)}
    now = int(random.integers(WEEK))
    departures = sorted(now + random.integers(0, 2500, 6))
    ends = [("A", "B"), ("C", "A"), *(tuple(map(str, random.choice(list("ABC"), 2, replace=False))) for _ in range(4))]
    trains = [(*pair, int(leaves), int(leaves) + 300) for pair, leaves in zip(ends, departures, strict=True)]
    alone = {"operations__max_units_per_train": 1, "operations__max_units_per_light_train": 1}
    week = make_week([[(a, b, leaves % WEEK, leaves % WEEK + 300, 1)] for a, b, leaves, _ in trains], minutes, **alone)
    units = [(str(random.choice(list("ABC"))), free) for free in (-math.inf, now, now + 200)]
    table = pd.DataFrame(units, columns=["terminal_id", "free_minute"]).replace(-math.inf, np.nan)
    table = table.assign(unit_id=["U0", "U1", "U2"], type_id="locomotive")
    missing, light = best_assignment(trains, units, minutes, now)
    for engine in ("highs", "native"):
        summary = orders_of(week, planned(week), now, table, UNPRICED | {"solve.engine": engine}).summary
        assert (summary["missing_units"], summary["fewest_missing"]) == (missing, missing)
        assert summary["cost"]["total"] == pytest.approx(3.9 * light)


def with_a_plan(kind, seed, folder):
    for attempt in itertools.count(100 * seed):
        try:
            if kind == "ruled":
                week = random_ruled_week(attempt, folder / str(attempt))
            else:
                week = random_week(attempt) if kind == "one type" else random_mixed_week(attempt)
            if (best := by_mip(task_of(week))).flow:
                return week, with_rotations(week, build_plan(week, best.task.network, solution_of(best)))
        except NoPlanError:
            pass


@pytest.mark.parametrize(
    ("kind", "seed"), [*itertools.product(["one type", "mixed"], range(3)), *itertools.product(["ruled"], range(8))]
)
def test_the_plan_holds_until_something_changes_and_then_native_is_near_the_optimum(tmp_path, kind, seed):
    week, plan = with_a_plan(kind, seed, tmp_path)
    random = np.random.default_rng(seed)
    now = int(random.choice(week.legs["departure_minute"]) + 20) % WEEK
    unchanged = orders_of(week, plan, now)
    assert [unchanged.summary[key] for key in ("missing_units", "changes", "out_of_place")] == [0, 0, 0]
    leg = ["train_id", "start_day", "leg"]
    on_trains = unchanged.tables["orders"].query("activity != 'light_travel'")
    ordered = (
        on_trains.groupby([*leg, "start_minute"]).size().reset_index(name="units").merge(plan.tables["assignments"])
    )
    assert (ordered["units"] == ordered["active"] + ordered["deadhead"]).all()

    def scattered(units):
        draws = np.random.default_rng(seed).random((3, len(units)))
        elsewhere = np.array(week.places)[(draws[0] * len(week.places)).astype(int)]
        moved = units["terminal_id"].mask((draws[1] < 0.4) & units["next_leg"].isna(), elsewhere)
        return units.assign(terminal_id=moved)[draws[2] > 0.25]

    exact, native = (
        orders_of(week, plan, now, scattered, {"solve.engine": name}).summary for name in ("highs", "native")
    )
    assert native["fewest_missing"] <= exact["missing_units"] == native["missing_units"]
    assert (exact["lower_bound"] or 0) - 1e-3 <= native["charged_cost"] <= 1.05 * exact["charged_cost"] + 1e-3
