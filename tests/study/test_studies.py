from dataclasses import replace

import pandas as pd
import pytest

import locoplan
from locoplan._network.flow import arc_flows, fleet_on_the_ground
from locoplan._network.parking import departure_minutes
from locoplan._planning.build import build_plan
from locoplan._solving.task import Incumbent
from locoplan._study import sharing, solving
from locoplan._study.design import Design, cases_of, design_from_text
from locoplan._study.progress import showing_progress
from locoplan._study.publication import publish_study
from locoplan._study.workspace import Workspace
from locoplan._verifying.audit import audit
from locoplan._week.loading import load_week
from tests.mixed_weeks import mixed_week
from tests.solving.test_limits import ruled_week
from tests.study.running import run, solve_in_this_process
from tests.weeks import by_engine, by_mip, random_week, solution_of, task_of


def test_the_papers_designs(example_week):
    sensitivity = cases_of(Design("sensitivity"), example_week)
    assert (len(sensitivity), len({case.name for case in sensitivity})) == (4 * 19 * 2, 4 * 18 * 2 + 2)
    ladders = {}
    for case in cases_of(Design("restrictions", steps=3), example_week):
        ladders.setdefault(case.labels["variant"], []).append(case.labels["value"])
    # The example's baseline has 11 terminal-days at 2 terminals.
    assert ladders == {
        "V1": [0, 1, 2],
        "V1'": [0],
        "V2": [0, 1, 2],
        "V3": [0, 5, 10],
        "V4": [2, 3, 4],
        "V5": [11, 16, 21],
        "V0": [0],
    }


@pytest.mark.parametrize(
    ("study", "options"),
    [
        ("sensitivity", {"factors": ["x"]}),
        ("sensitivity", {"factors": ["0"]}),
        ("sensitivity", {"costs": ["z"]}),
        ("methods", {"steps": 3}),
        ("restrictions", {"steps": 0}),
        ("retiming", {"window": -5}),
        ("retiming", {"least_saving": float("nan")}),
        ("trains", {"whole_services": True}),
        ("quote", {"add": None}),
        ("quote", {"add": "new.csv", "every": 0}),
    ],
)
def test_bad_options_are_refused(example_week, study, options):
    with pytest.raises(locoplan.InputError, match="--"):
        cases_of(design_from_text(study, options), example_week)


def test_a_factor_is_held_only_against_the_costs_that_it_scales():
    week = random_week(0, costs__ownership_per_week=7500.0, costs__event_standalone=1e9)
    assert len(cases_of(Design("sensitivity", [10.0], ["q"]), week)) == 2
    with pytest.raises(locoplan.InputError, match="--factors"):
        cases_of(Design("sensitivity", [10.0], ["q", "c"]), week)


@pytest.mark.slow
def test_a_looser_rule_never_costs_more_even_when_its_own_search_is_worse(tmp_path, monkeypatch):
    def careless_when_loose(task, **_):
        options = task.network.settings.solve
        if task.network.settings.work_events.rule in ("unrestricted", "redesign-terminal-days"):
            options = options.model_copy(update={"gap": 1.0})
        settings = task.network.settings.model_copy(update={"solve": options})
        return solve_in_this_process(replace(task, network=replace(task.network, settings=settings), start=None))

    table = run(
        ruled_week(0, solve__engine="highs"),
        Design("restrictions", steps=2),
        tmp_path,
        monkeypatch,
        careless_when_loose,
    )
    folder = tmp_path / "studies/restrictions/latest"
    rows = table.set_index("solve")
    assert rows.own_cost["unrestricted"] > rows.total_cost["unrestricted"] == table.total_cost.min()
    for _, ladder in table.groupby("variant"):
        assert ladder.value.is_monotonic_increasing
        assert ladder.total_cost.is_monotonic_decreasing
        assert ladder.lower_bound.is_monotonic_decreasing
    assert all(
        table.query("variant == 'V5'").total_cost.to_numpy() <= table.query("variant == 'V3'").total_cost.to_numpy()
    )
    assert (
        rows.improvement["add-terminals-0"],
        rows.inside_gaps["add-terminals-0"],
        rows.inside_gaps["add-terminals-1"],
    ) == (0, True, False)
    assert all(len(list(audit(folder / plan))) >= 2 for plan in table.plan)

    events = {name: pd.read_csv(folder / plan / "work_events.csv") for name, plan in rows.plan.items()}
    assert rows.work_event_units.to_dict() == {name: frame.units.sum() for name, frame in events.items()}
    varied = [set(frame.terminal_id) for name, frame in events.items() if name.startswith(("add", "redesign"))]
    sites = pd.read_csv(folder / "sites.csv").query("day == 'all'")
    assert set(sites.query("use == 'core'").terminal_id) == set.intersection(*varied)


@pytest.mark.slow
def test_a_failed_solve_is_survived_and_only_it_is_repeated(tmp_path, monkeypatch):
    calls, design = [], Design("sensitivity", [0.5, 1.0], ["q"])

    def third_fails(task, **_):
        calls.append(task)
        if len(calls) == 3:
            raise locoplan.NoPlanError("No plan was found.")
        return solve_in_this_process(task)

    week = ruled_week(1, solve__engine="native", solve__work_limit=0.05)
    table = run(week, design, tmp_path, monkeypatch, third_fails)
    (failed,) = table[table.error.notna()].itertuples()
    assert (failed.solve, failed.error, failed.plan_from.startswith("usual") or failed.plan_from.endswith("mcf")) == (
        "q-0.5-exact",
        "No plan was found.",
        True,
    )
    assert failed.stop_reason != "solver_failed"
    assert calls[3].start is not None
    table = run(week, design, tmp_path, monkeypatch, third_fails)
    assert (len(calls), table.error.isna().all()) == (5, True)
    assert all(list(audit(tmp_path / "studies/sensitivity/latest" / plan, strict=True)) for plan in table.plan)
    for _, pair in table.groupby("factor"):
        exact, mcf = pair.itertuples()
        assert exact.total_cost <= mcf.total_cost
        assert exact.lower_bound == mcf.lower_bound


@pytest.mark.slow
def test_methods_on_the_local_cores(example, tmp_path, caplog):
    week = load_week(example, overrides={"solve.engine": "highs", "solve.gap": 0.1})
    space = Workspace.prepare(week, Design("methods"), tmp_path)
    with caplog.at_level("INFO", "locoplan"), showing_progress(space):
        solving.solve_here(space)
    assert ("[1/2" in caplog.text, " left]" in caplog.text, "[2/2" in caplog.text) == (True, True, True)
    assert "true gap is at most" in (publish_study(space, tmp_path) / "report.html").read_text()


def test_plans_are_ranked_by_the_fleet_that_is_published():
    for seed in range(8):
        week = random_week(seed, solve__engine="native", solve__gap=1)
        best = by_engine(task_of(week))
        network = best.task.network
        fleet = fleet_on_the_ground(
            network, best.flow, arc_flows(network, best.flow), departure_minutes(network, best.flow.light)
        )
        assert fleet == build_plan(week, network, solution_of(best)).fleet_size


@pytest.mark.slow
def test_a_plan_on_mcf_arcs_is_offered_to_the_exact_case():
    moved = 0
    for seed in range(60):
        on_mcf = by_mip(task_of(random_week(seed, solve__light_arcs="mcf")))
        exact = Incumbent(task := task_of(random_week(seed)), lambda _: None)
        _, flow = sharing.cheapest(task, {"mcf": on_mcf.flow})
        assert (task.arcs.find(flow.light.tail, flow.light.head) >= 0).all()
        assert exact.offer(flow) <= on_mcf.cost * (1 + 1e-12)
        moved += flow is not on_mcf.flow
    assert moved


@pytest.mark.slow
def test_a_plan_on_mcf_arcs_is_not_optimal_beside_a_cheaper_one_on_exact_arcs(tmp_path, monkeypatch):
    """The week balances, so there are no MCF arcs. Two light moves save a unit, which is 0.002% of the cost."""

    def to_the_optimum(task, **_):
        exacting = task.network.settings.changed({"solve.gap": 0})
        return solve_in_this_process(replace(task, network=replace(task.network, settings=exacting)))

    trips = [("A", "B", 0, 100), ("A", "B", 1000, 1100), ("B", "A", 3000, 3100), ("B", "A", 4000, 4100)]
    types = {"a": {"active_per_minute": 1e6}}
    week = mixed_week(
        [[(*trip, 1)] for trip in trips], {("A", "B"): 100}, types, solve__engine="highs", solve__gap=1e-4
    )
    table = run(week, Design("methods"), tmp_path, monkeypatch, to_the_optimum)
    assert (list(table.fleet_size), list(table.status)) == ([1, 2], ["optimal", "feasible"])
    assert table.gap.max() < 1e-4
    assert list(audit(tmp_path / "studies/methods/latest/plans/mcf"))
