"""The fleet study, and the other studies on a mixed fleet."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import locoplan
from locoplan._base.arrays import UNLIMITED
from locoplan._solving.task import NO_BOUND
from locoplan._study import sharing, solving
from locoplan._study.design import Design, cases_of
from locoplan._study.fleet_terms import extra_ownership
from locoplan._study.workspace import Workspace
from locoplan._verifying.audit import audit
from locoplan._week.owning import Owning
from tests.mixed_weeks import Needs, mixed_week, random_mixed_week
from tests.study.running import run, solve_in_this_process
from tests.weeks import by_mip, solution_of, task_of

DIESEL, ELECTRIC, OLD = "../diesel", "=1+1", "<b>old</b>"
FLEET = Design("fleet")


def three_shuttles(**settings):
    """Three trains go out and back at the same times, so it takes three units. Two run under wires."""
    types = {
        DIESEL: {"ownership_per_week": 7000},
        ELECTRIC: {"ownership_per_week": 5000, "available": 1, "power_classes": "wired"},
        OLD: {"ownership_per_week": 6000, "available": 1, "extra_per_week": 6500, "power_classes": "wired"},
    }
    runs = [
        [(*trip, Needs(1, power_class=power_class))]
        for power_class in ("wired", "wired", "plain")
        for trip in (("A", "B", 600, 700), ("B", "A", 2000, 2100))
    ]
    return mixed_week(runs, {("A", "B"): 100}, types, **{"solve__engine": "highs"} | settings)


def exactly(task, **_):
    best = by_mip(task)
    if best.flow is None:
        raise locoplan.NoPlanError("No plan exists.")
    return solution_of(best)


@pytest.mark.slow
def test_each_types_worth_is_as_worked_out_by_hand(tmp_path, monkeypatch):
    starts = []

    def solver(task, **_):
        starts.append(task.start)
        return exactly(task)

    table = run(three_shuttles(), FLEET, tmp_path, monkeypatch, solver)
    assert table.total_cost[0] == 7000 + 5000 + 6000
    cases = table[1:].replace(f"'{ELECTRIC}", ELECTRIC).set_index(["type_id", "change"])
    expected = {
        (DIESEL, "one_more"): 0,
        (ELECTRIC, "one_more"): 5000 - 6000,
        (ELECTRIC, "one_fewer"): 6500 - 5000,
        (ELECTRIC, "retired"): 6500 - 5000,
        (OLD, "one_more"): 0,
        (OLD, "one_fewer"): 6500 - 6000,
        (OLD, "retired"): 7000 - 6000,
    }
    for column in ("cost_change", "cost_change_low", "cost_change_high"):
        assert cases[column].dropna().to_dict() == pytest.approx(expected, abs=1e-3)
    assert cases.status[DIESEL].to_list() == ["not needed", "no plan", "impossible"]
    assert "2 leg(s) cannot be pulled without ../diesel: train T004 from A to B" in cases.note[DIESEL, "retired"]
    assert cases.error[DIESEL, "one_fewer"] == cases.note[DIESEL, "retired"]

    folder = tmp_path / "studies/fleet/latest"
    solves = ["2-1-1-one-more", "2-1-1-retired", *(f"3-b-old-b-{end}" for end in ("one-fewer", "one-more", "retired"))]
    assert sorted(path.name for path in (folder / "plans").iterdir()) == [*solves, "base"]
    assert [start is None for start in starts] == [True] + [False] * 5
    assert all(np.array_equal(start.units, starts[1].units) for start in starts[1:])
    fleets = pd.read_csv(folder / "fleets.csv").query("solve == '2-1-1-retired'")
    assert (list(fleets.units), list(fleets.leased)) == ([1, 0, 2], [0, 0, 1])
    assert next(audit(folder / "plans/2-1-1-retired")).startswith("Plan confirmed")
    assert OLD not in (folder / "report.html").read_text()


def test_an_input_without_types_is_refused(example_week):
    with pytest.raises(locoplan.InputError, match="Add a locomotive_types table"):
        cases_of(FLEET, example_week)


def test_a_type_is_not_blamed_for_a_leg_that_the_base_cannot_pull_either():
    types = {"a": {"available": 1, "power_classes": "x"}, "b": {"available": 1, "power_classes": "y"}}
    week = mixed_week([[("A", "A", 0, 10, Needs(2, power_class="x"))]], {}, types)
    answers = {case.name: case.answer and case.answer.text for case in cases_of(FLEET, week)}
    assert answers["1-a-one-more"] is None
    assert "with the units available, as in the base: train T000" in answers["2-b-retired"]


@pytest.mark.slow
def test_a_base_with_no_plan_shows_which_unit_would_give_one(tmp_path, monkeypatch):
    types = {"a": {"available": 1}, "b": {"available": 0, "power_classes": "none"}, "c": {"power_classes": "none"}}
    trips = [("A", "B", 600, 700), ("B", "A", 2000, 2100)] * 2
    runs = [[(*trip, Needs(1, power_class="all"))] for trip in trips]
    week = mixed_week(runs, {("A", "B"): 100}, types, solve__engine="highs")
    table = run(week, FLEET, tmp_path, monkeypatch, exactly)
    assert table.dropna(subset="total_cost").solve.to_list() == ["1-a-one-more"]
    assert "The base has no plan" in (tmp_path / "studies/fleet/latest/report.html").read_text()


@pytest.mark.slow
def test_a_resumed_study_makes_only_the_solves_that_are_missing(tmp_path, monkeypatch):
    calls = []

    def second_fails(task, **_):
        calls.append(task)
        if len(calls) == 2:
            raise locoplan.NoPlanError("No plan was found.")
        return exactly(task)

    for error in ("No plan was found.", ""):
        table = run(three_shuttles(), FLEET, tmp_path, monkeypatch, second_fails).set_index("solve")
        assert table.error.fillna("")["2-1-1-one-more"] == error
    assert (len(calls), table.cost_change["2-1-1-one-more"]) == (7, -1000)


@pytest.mark.slow
def test_the_proven_ranges_hold_the_changes_between_the_optima(tmp_path, monkeypatch):
    week = random_mixed_week(0, solve__engine="native", solve__work_limit=0.02, solve__gap=0.05)
    table = run(week, FLEET, tmp_path, monkeypatch).dropna(subset="plan")
    space = Workspace.prepare(week, FLEET, tmp_path)
    optima = {}
    for case in table.itertuples():
        ours, _ = space.task(case.solve)
        optima[case.solve] = by_mip(task_of(ours.with_settings(ours.settings.changed({"solve.gap": 0})))).cost
        assert case.lower_bound <= optima[case.solve] + 1e-3
        assert not case.cost_change_low > optima[case.solve] - optima["base"] + 1e-3
        assert not case.cost_change_high < optima[case.solve] - optima["base"] - 1e-3
        list(audit(tmp_path / "studies/fleet/latest" / case.plan, strict=True))


@pytest.mark.slow
def test_a_bound_passes_to_a_tighter_fleet_only_if_its_certificate_holds_there(tmp_path, monkeypatch):
    def proves_only_the_base(task, **_):
        return solve_in_this_process(task) if task.start is None else replace(exactly(task), bound=NO_BOUND)

    monkeypatch.setattr(solving, "supervise", proves_only_the_base)
    space = Workspace.prepare(three_shuttles(solve__engine="native", solve__work_limit=0.02), FLEET, tmp_path)
    for name in space.cases:
        solving.solve_case(space, name)

    def borrowers():
        return {outcome.name for outcome in sharing.outcomes(space) if outcome.bound_from == "base"} - {"base"}

    assert borrowers() == {"2-1-1-retired", "3-b-old-b-one-fewer", "3-b-old-b-retired"}
    monkeypatch.setattr(sharing, "recompute_bound", lambda *_: 0.0)
    assert borrowers() == set()


def test_what_two_fleets_can_charge_differently_is_as_by_trying_every_count():
    random = np.random.default_rng(0)
    one_type = mixed_week([[("A", "A", 0, 10, 1)]], {}, {"a": {}}).fleet

    def charges(fleet):
        (available,), (owned,), (leased,) = fleet.owning.available, fleet.owning.per_week, fleet.extra_per_week
        return np.cumsum([0, *(owned if unit < available else leased for unit in range(200))])

    for _ in range(500):
        ours, theirs = (
            replace(
                one_type,
                owning=Owning(
                    per_week=random.choice([2.0, 3.0], 1),
                    extra_per_week=random.choice([1.0, 3.0, 4.0, np.inf], 1),
                    available=random.choice([0, 1, 3, UNLIMITED], 1),
                    shop_share=np.zeros(1),
                ),
            )
            for _ in range(2)
        )
        with np.errstate(invalid="ignore"):
            extra = charges(ours) - charges(theirs)
        extra = np.where(abs(extra) > 100, np.copysign(np.inf, extra), extra)
        assert extra_ownership(ours, theirs) == (np.nanmin(extra), np.nanmax(extra))


@pytest.mark.slow
def test_sensitivity_scales_each_types_ownership_and_lease(tmp_path, monkeypatch):
    week = three_shuttles()
    week = week.with_types(week.locomotive_types.assign(available=[None, 0, 1]))
    table = run(week, Design("sensitivity", [0.5, 1.0, 2.0], ["q"]), tmp_path, monkeypatch, exactly)
    assert list(table.total_cost) == [factor * (7000 + 6000 + 6500) for factor in (0.5, 1, 2)] * 2
    assert list(table.lower_bound) == pytest.approx(list(table.total_cost))
    assert all(list(audit(tmp_path / "studies/sensitivity/latest" / plan)) for plan in table.plan)


def test_a_factor_is_held_against_the_types_costs_too():
    week = three_shuttles(costs__ownership_per_week=1.0)
    with pytest.raises(locoplan.InputError, match="--factors"):
        cases_of(Design("sensitivity", [1e6], ["q"]), week)
