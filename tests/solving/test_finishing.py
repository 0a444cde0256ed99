"""A MIP solver that goes on from the native engine's plan."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import locoplan
from locoplan._solving import finishing
from locoplan._solving.engines import run_engine
from locoplan._solving.finishing import Finisher, choose_finisher
from locoplan._solving.mip.model import build_model
from locoplan._solving.native.bound.ruling_out import useless_arcs
from locoplan._solving.native.parameters import STARTING
from locoplan._solving.native.search.improving import Improver
from locoplan._solving.task import Incumbent
from tests.mixed_weeks import random_mixed_week
from tests.solving.test_limits import NATIVE, ruled_week
from tests.solving.test_mip import needs_xpress
from tests.weeks import by_engine, by_mip, random_week, seeds, task_of


def finished(week):
    """The incumbent, and what the engine said."""
    said = []
    best = Incumbent(task_of(week), said.append)
    run_engine(best)
    return best, " ".join(message for message in said if isinstance(message, str))


def hurried_week(solver, **settings):
    """The native engine has too little work to close its gap."""
    return ruled_week(1, solve__engine="native", solve__work_limit=0.01, solve__finish=solver, **settings)


@pytest.mark.parametrize("solver", [pytest.param("xpress", marks=needs_xpress), "highs"])
def test_it_proves_the_optimum_on_the_arcs_that_are_not_ruled_out(solver):
    best, said = finished(hurried_week(solver))
    alone, _ = finished(hurried_week("none"))
    optimum = by_mip(best.task).cost
    assert alone.bound.value < optimum - 1
    assert (best.cost, best.bound.value, best.bound.source) == (pytest.approx(optimum), pytest.approx(optimum), solver)
    assert best.priced.value == alone.bound.value
    assert "the others are proven useless" in said


def test_on_the_likeliest_arcs_alone_its_bound_does_not_count(monkeypatch):
    monkeypatch.setattr(finishing, "_MOST_ARCS_FOR_A_PROOF", 0)
    # The first plan stays the native engine's last, so that there is a better one to find.
    monkeypatch.setattr(Improver, "improve", lambda *_, **__: None)
    monkeypatch.setattr(Improver, "plan_from_beliefs", lambda *_: None)
    monkeypatch.setattr(STARTING, "whole_circulation_legs", 0)
    best, said = finished(hurried_week("highs"))
    alone, _ = finished(hurried_week("none"))
    assert (best.bound.value, best.bound.source) == (alone.bound.value, "prices")
    assert best.cost < alone.cost
    assert "its bound will not count" in said


def test_under_parking_caps_its_bound_does_not_count():
    best, said = finished(hurried_week("highs", limits__parking={"A": 3}))
    assert best.bound.source == "prices"
    assert "its bound will not count" in said


@pytest.mark.parametrize("seed", seeds(8, quick=1))
@pytest.mark.parametrize("week_of", [random_week, random_mixed_week])
def test_no_plan_that_takes_a_useless_arc_is_as_cheap_as_the_known_one(week_of, seed):
    # In some small weeks no arc is ruled out, so take the next in which one is.
    for number in range(20 * seed, 20 * seed + 20):
        best = by_engine(task_of(week_of(number, **NATIVE | {"solve__work_limit": 0.2})))
        known = best.cost * 1.001
        if len(useless := np.flatnonzero(useless_arcs(best.task, best.priced, known))):
            break
    assert len(useless)
    task = best.task
    model = build_model(task.network, task.fleet, task.arcs)
    for arc in np.random.default_rng(seed).permutation(useless)[:3]:
        for columns in model.columns.light_units:
            lower = model.lower.copy()
            lower[columns[arc]] = 1
            matrix, row_lower, row_upper = model.constraints()
            rows = LinearConstraint(matrix, row_lower, row_upper)
            forced = milp(model.cost, constraints=rows, integrality=1, bounds=Bounds(lower, model.upper))
            assert forced.fun is None or forced.fun + model.constant > known


@needs_xpress
@pytest.mark.parametrize(
    ("settings", "size", "finisher"),
    [
        ({}, 5000, Finisher("xpress", 0)),
        ({}, 5001, None),
        ({"solve__engine": "native"}, 5000, None),
        ({"solve__work_limit": 1}, 5000, None),
        ({"solve__finish": "none"}, 5000, None),
        ({"solve__finish": "xpress"}, 5000, Finisher("xpress", 1 / 3)),
        ({"solve__finish": "highs"}, 10**7, Finisher("highs", 1 / 3)),
    ],
)
def test_which_solver_finishes(monkeypatch, settings, size, finisher):
    monkeypatch.setattr(finishing, "model_size", lambda *_: size)
    assert choose_finisher(task_of(ruled_week(0, **settings))) == finisher


@needs_xpress
def test_a_licence_must_cover_the_whole_model(monkeypatch):
    monkeypatch.setattr(finishing, "model_size", lambda *_: 5001)
    with pytest.raises(locoplan.InputError, match="covers 5,000 rows and columns, and this model has 5,001"):
        choose_finisher(task_of(ruled_week(0, solve__finish="xpress")))
