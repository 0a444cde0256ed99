import numpy as np
import pytest

from locoplan._planning.build import build_plan
from locoplan._planning.gates import replay_problems
from locoplan._solving.mip import highs_engine
from locoplan._solving.mip.model import build_model
from locoplan._solving.task import Incumbent
from tests.mixed_weeks import Needs, mixed_week, random_mixed_week
from tests.solving import mixed_brute_force
from tests.solving.test_mip import needs_xpress
from tests.weeks import by_mip, random_runs, seeds, solution_of, task_of


def tiny_week(seed):
    """Three legs at most, and two types. The lease may be dearer than ownership, cheaper, or not on offer."""
    random = np.random.default_rng(seed)
    needs = [
        Needs(1),
        Needs(None, 4000),
        Needs(None, 5000, "wired"),
        Needs(None, 2500, "plain"),
        Needs(2, None, "wired"),
    ]
    runs = random_runs(random, list("ABC"), 1, 2, 1, 3000) + random_runs(random, list("AB"), 1, 1, 1, 3000)
    runs = [[(*leg[:4], needs[random.integers(len(needs))], leg[5]) for leg in run] for run in runs]
    types = {
        "diesel": {"horsepower": 3000, "ownership_per_week": 4000, "active_per_minute": float(random.choice([0, 2]))},
        "electric": {
            "horsepower": 5000,
            "ownership_per_week": 5000,
            "power_classes": "wired",
            "available": int(random.integers(2)),
            "extra_per_week": [None, 500, 6500][seed % 3],
        },
    }
    transit = {(a, b): int(random.integers(200, 400)) for a in "ABC" for b in "ABC" if a != b}
    settings = {
        "operations__max_units_per_train": 2,
        "operations__max_units_per_light_train": 2,
        "costs__event_standalone": 300,
    }
    return mixed_week(runs, transit, types, **settings), transit


@pytest.mark.parametrize("seed", seeds(24, quick=3))
def test_the_mip_finds_what_trying_everything_finds(seed):
    week, transit = tiny_week(seed)
    best = by_mip(task_of(week))
    optimum = mixed_brute_force.optimum(week, transit, 4)
    assert (best.cost, best.bound.value) == pytest.approx((optimum, optimum))


def test_no_type_is_both_set_out_and_picked_up_at_one_stop():
    # While the first train stands at B, its unit could do the turn from there.
    runs = [[("A", "B", 300, 400, 1), ("B", "A", 3000, 3100, 1)], [("B", "B", 1000, 1100, 1)]]
    types = {"red": {"ownership_per_week": 1000}, "blue": {"ownership_per_week": 1000}}
    best = by_mip(task_of(mixed_week(runs, {("A", "B"): 5000}, types, costs__event_standalone=10)))
    # One unit cannot be set out and picked up at one stop, and a swap takes two.
    assert best.cost == pytest.approx(2000)


@pytest.mark.parametrize("seed", seeds(40, quick=4))
def test_the_optimum_is_a_solution_of_the_model_and_its_tables_replay(seed):
    rule = {"work_events__rule": "redesign-terminals", "work_events__budget": 1} if seed % 2 else {}
    week = random_mixed_week(seed, **rule)
    task = task_of(week)
    best = by_mip(task)
    if best.flow is None:
        assert rule
        return
    model = build_model(task.network, task.fleet, task.arcs)
    values = model.to_values(best.flow)
    matrix, lower, upper = model.constraints()
    assert ((lower <= matrix @ values) & (matrix @ values <= upper)).all()
    assert model.cost @ values + model.constant == pytest.approx(best.cost) == pytest.approx(best.bound.value, rel=1e-6)
    assert replay_problems(week, build_plan(week, task.network, solution_of(best))) == []


@needs_xpress
@pytest.mark.parametrize("seed", range(3))
def test_xpress_and_highs_agree(seed):
    from locoplan._solving.mip import xpress_engine, xpress_licence

    assert xpress_licence.obstacle(10) is None
    task = task_of(random_mixed_week(seed))
    best = Incumbent(task, lambda _: None)
    xpress_engine.solve(build_model(task.network, task.fleet, task.arcs), best)
    assert best.cost == pytest.approx(by_mip(task).cost)


def test_the_least_broken_plan_names_the_type_that_is_short():
    runs = [[("A", "B", 600, 700, Needs(3, None, "plain"))]]
    types = {"diesel": {"available": 1}, "electric": {"power_classes": "wired"}}
    task = task_of(mixed_week(runs, {("A", "B"): 100}, types))
    best = Incumbent(task, lambda _: None)
    model = build_model(task.network, task.fleet, task.arcs)
    assert not highs_engine.solve(model, best)
    highs_engine.solve(model.least_broken(), best, proves=False)
    assert [breach.text for breach in best.broken] == [
        "3 locomotives of type diesel, where the column available allows 1: 2 over"
    ]
