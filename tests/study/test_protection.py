"""A study of a week that is protected against delays, or has service limits."""

import json
from dataclasses import replace

import numpy as np
import pytest

from locoplan._network.building import build_network
from locoplan._plan.plan import PlanData
from locoplan._planning.decisions import decided_tables, decisions_of
from locoplan._planning.route import plan_week
from locoplan._solving.native.search.first_plan import find_first_plan
from locoplan._solving.supervisor import SolverCrashed
from locoplan._solving.task import Incumbent
from locoplan._study.design import Design
from locoplan._study.protected import Usage
from locoplan._study.publication import publish_study
from locoplan._verifying.audit import audit
from locoplan._verifying.replay import replay
from tests.mixed_weeks import mixed_week
from tests.study.running import run, solve_in_this_process, solved
from tests.weeks import by_engine, make_week, random_runs, task_of

DAY = 1440
# One unit can work both trains with an hour to spare at B. It cannot if the first is late, as it nearly always is.
TIGHT_TURN = [[("A", "B", 600, 1200, 1)], [("B", "A", 1500, 1600, 1)]]
LATE = {
    "delays__mean_share": 0.5,
    "delays__max_held_share": 0.1,
    "operations__preparation_minutes": 120,
    "operations__inspection_minutes": 120,
    "solve__engine": "highs",
    "solve__work_limit": 1,
}
LINK = {("A", "B"): 100}


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def week_with_a_stop(**settings):
    """The train needs its second unit only from B on, and setting it out there on the way back saves relocation."""
    out = [("A", "B", 0, 600, 1), ("B", "C", 700, 800, 2)]
    back = [("C", "B", 2 * DAY, 2 * DAY + 100, 2), ("B", "A", 2 * DAY + 200, 2 * DAY + 800, 1)]
    chosen = {"solve__engine": "highs", "costs__event_standalone": 100, "costs__relocation_per_minute": 1}
    return make_week([out, back], {("A", "B"): 600, ("B", "C"): 100}, **chosen | settings)


@pytest.mark.slow
def test_a_study_gives_the_fleet_that_plan_gives(tmp_path, monkeypatch):
    week = make_week(TIGHT_TURN, LINK, **LATE)
    planned = plan_week(week)
    table = run(week, Design("methods"), tmp_path, monkeypatch)
    assert list(table.fleet_size) == [planned.fleet_size] * 2 == [2, 2]
    assert (list(table.status), list(table.own_cost)) == (["feasible"] * 2, [planned.total_cost] * 2)
    assert list(table.protection_cost) == [planned.summary["protection"]["cost"]] * 2
    assert (table.held_share <= 0.1).all()
    folder = tmp_path / "studies/methods/latest"
    assert summary_of(folder / "plans/exact")["protection"] == planned.summary["protection"]
    assert (summary_of(folder)["protected"], summary_of(folder)["warnings"]) == (True, [])
    assert all(list(audit(folder / plan)) for plan in table.plan)


@pytest.mark.slow
def test_a_crash_in_a_buffered_solve_is_told_only_of_its_own_case(tmp_path, monkeypatch):
    def crashes_on_exact_arcs(task, *_, **__):
        if task.options.light_arcs == "exact":
            raise SolverCrashed("It was killed.")
        return solve_in_this_process(task)

    monkeypatch.setattr("locoplan._planning.run.supervise", crashes_on_exact_arcs)
    space = solved(make_week(TIGHT_TURN, LINK, **LATE), Design("methods"), tmp_path, monkeypatch)
    folder = publish_study(space, tmp_path)
    assert summary_of(folder)["crashed"] == ["exact"]
    assert [len(summary_of(folder / "plans" / name)["warnings"]) for name in ("exact", "mcf")] == [1, 0]


@pytest.mark.slow
def test_plain_plans_are_given_only_on_request_and_say_so(tmp_path, monkeypatch):
    table = run(make_week(TIGHT_TURN, LINK, **LATE, study__plain_plans=True), Design("methods"), tmp_path, monkeypatch)
    assert list(table.fleet_size) == [1, 1]
    folder = tmp_path / "studies/methods/latest"
    for published in (folder, folder / "plans/mcf"):
        assert "plans are plain, as study.plain_plans asks" in summary_of(published)["warnings"][0]


@pytest.mark.slow
def test_a_serviced_plan_passes_to_the_cases_that_allow_it_at_their_prices(tmp_path, monkeypatch):
    def never_sets_out_if_events_are_cheap(task, **_):
        costs = task.network.settings.costs
        if costs.event_standalone < 100:
            settings = task.network.settings.changed({"costs.event_standalone": 1e6})
            dear = by_engine(task_of(week.with_settings(settings)))
            return replace(solve_in_this_process(task), flow=dear.flow, cost=15_000 + 1200)
        return solve_in_this_process(task)

    week = week_with_a_stop(rotations__service_terminals=["C"], solve__work_limit=0.1)
    design = Design("sensitivity", [0.5, 1.0, 10.0], ["c"])
    table = run(week, design, tmp_path, monkeypatch, never_sets_out_if_events_are_cheap).query("arcs == 'exact'")
    # Two units, and either two work events or 1,200 minutes of deadheading.
    assert list(table.total_cost) == [15_000 + 2 * 50, 15_000 + 2 * 100, 15_000 + 1200]
    assert (table.own_cost.iloc[0], table.plan_from.iloc[0]) == (15_000 + 1200, "usual-exact")
    for plan in table.plan:
        assert "Servicing confirmed" in " ".join(audit(tmp_path / "studies/sensitivity/latest" / plan))


@pytest.mark.slow
def test_one_fewer_of_a_type_counts_from_the_staged_plan(tmp_path, monkeypatch):
    types = {"cheap": {"ownership_per_week": 5000}, "dear": {"ownership_per_week": 7000}}
    table = run(mixed_week(TIGHT_TURN, LINK, types, **LATE), Design("fleet"), tmp_path, monkeypatch)
    fewer = table.set_index("solve").loc["1-cheap-one-fewer"]
    assert (table.total_cost[0], fewer.base_units, fewer.available) == (2 * 5000, 2, 1)
    assert (fewer.units, fewer.fleet_size) == (1, 2)
    assert (table.dropna(subset="plan").held_share <= 0.1).all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 3])
def test_a_plans_usage_gives_its_cost_and_its_legality_as_the_verifier_finds_them(seed):
    random = np.random.default_rng(seed)
    runs = random_runs(random, list("ABC"), 5, 3, 3, 600)
    links = {("A", "B"): 100, ("B", "C"): 200, ("A", "C"): 250}
    cheap_events = {f"costs__event_{kind}": 10.0 + n for n, kind in enumerate(("aligned", "mismatched", "standalone"))}
    week = make_week(runs, links, **cheap_events)
    best = Incumbent(task_of(week), lambda _: None)
    find_first_plan(best)
    decisions = decisions_of(week, week.fleet, best.task.network, best.flow)
    usage = Usage.of(week, PlanData(*decided_tables(week, decisions)))
    assert usage.events.any()
    prices = {key.replace("__", "."): 3 * rate for key, rate in cheap_events.items()}
    prices |= {"costs.relocation_per_minute": 2, "costs.light_train_per_minute": 9, "costs.ownership_per_week": 11}
    for rule in ({}, {"work_events.rule": "redesign-terminals", "work_events.budget": seed}):
        case = week.with_settings(week.settings.changed(prices | rule))
        tables, figures = decided_tables(case, decisions)
        faults = list(replay(tables, figures | {"settings": case.settings.model_dump()}))
        expected = np.inf if faults else figures["cost"]["total"]
        assert usage.cost_in(case, build_network(case)) == pytest.approx(expected)
