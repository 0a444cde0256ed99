"""Plans with a relay are outside what the bound covers. relay/ has a synthetic week, and such a plan for it."""

import itertools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import locoplan
from locoplan._network.flow import Flow, arc_flows
from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import NodeRole
from locoplan._plan.describe import describe_plan
from locoplan._planning.build import Proof, assemble_plan, build_plan
from locoplan._planning.decisions import Decisions, decided_tables
from locoplan._rotations.rotations import with_rotations
from locoplan._study.measures import _optima_differ
from locoplan._verifying.relays import relay_terminals
from tests.pipelines.test_cli import run
from tests.solving.test_limits import ruled_week
from tests.verifying.publications import as_format_3, confirmed_bound, edit_summary, verify, written
from tests.weeks import by_engine, by_mip, make_week, solution_of, task_of

RELAY = Path(__file__).parent / "relay"
WEEK = 10080
# Three units. Two run light for 1,060 minutes each, and share a crew for 1,000 of them if they are relayed.
DIRECT = 3 * 7500 + 2 * 1060 * (0.4 + 3.5)
RELAYED = DIRECT - 1000 * 3.5
MOVES = ["from_terminal", "to_terminal", "departure_minute", "minutes", "units", "trains"]


@pytest.fixture(scope="module")
def week():
    runs = [[("Zed", "Ash", 360, 8520, 1)], [("Zed", "Birch", 360, 8520, 1)]]
    runs += [[("Hub", "Yew", 1920, 1980, 1)], [("Yew", "Hub", 2280, 2340, 1)]]
    links = {("Ash", "Hub"): 60, ("Birch", "Hub"): 60, ("Hub", "Yew"): 60, ("Hub", "Zed"): 1000}
    return make_week(runs, links, solve__engine="highs", solve__gap=0.5)


@pytest.fixture(scope="module")
def proof(week):
    task = task_of(week)
    solved = replace(solution_of(by_engine(task)), bound=by_mip(task).bound)
    proof = Proof.of(week, task.network, solved)
    return replace(proof, summary=proof.summary | {"lower_bound": DIRECT, "bound_source": "highs"})


def decisions_with(units, active, moves):
    moves = pd.DataFrame(moves, columns=MOVES)
    return Decisions(units, active, moves.drop(columns="units"), moves.units.to_numpy()[None])


def plan_with(week, proof, last_move):
    moves = [("Ash", "Hub", 8580, 60, 1, 1), ("Birch", "Hub", 8580, 60, 1, 1), last_move]
    units = np.ones((1, 4), int)
    return with_rotations(week, assemble_plan(week, decisions_with(units, units, moves), proof))


@pytest.fixture(scope="module")
def relayed(week, proof):
    return plan_with(week, proof, ("Hub", "Zed", 8640, 1000, 2, 1))


def test_a_relay_that_beats_the_bound_is_not_optimal_and_the_bound_is_kept(relayed):
    keys = ("status", "relays", "lower_bound", "gap", "direct_bound")
    assert [relayed.summary[key] for key in keys] == ["feasible", ["Hub"], RELAYED, 0, DIRECT]
    text = "\n".join(describe_plan(relayed, Path("out"), Path("x")))
    assert "No plan with direct light moves (no relays) costs less than 30,768.0\n" in text
    assert "has a relay at Hub" in text
    assert "3,500.0 less than the bound, so lower_bound is lowered to its cost.\n" in text


def test_a_relay_within_the_gap_is_not_optimal_either(week, proof):
    plan = plan_with(week, proof, ("Hub", "Zed", 8640, 1000, 2, 3))
    assert (plan.summary["status"], plan.lower_bound, plan.total_cost) == ("feasible", DIRECT, DIRECT + 3500)
    assert "direct_bound" not in plan.summary
    assert plan.summary["warnings"][0].endswith("so this one is not called optimal.")


def test_units_that_wait_for_a_call_and_a_freeing_are_covered(week, proof):
    plan = plan_with(week, proof, ("Hub", "Zed", 2400, 1000, 2, 1))
    assert (plan.summary["relays"], plan.summary["warnings"], plan.fleet_size) == ([], [], 4)


def test_a_bound_above_a_plan_that_it_covers_is_an_error_and_is_not_lowered(week, proof):
    with pytest.raises(locoplan.LocoplanError, match="above the cost of a plan that it covers"):
        plan_with(week, replace(proof, summary=proof.summary | {"lower_bound": 1e6}), ("Hub", "Zed", 2400, 1000, 2, 1))


@pytest.mark.slow
def test_verify_warns_of_a_relay_and_does_not_confirm_it_optimal(relayed, tmp_path, capsys):
    folder = written(relayed, tmp_path / "plan")
    status, text = verify(capsys, folder)
    assert (status, "Warning: This plan has a relay at Hub" in text, "not confirmed: 30,768.0" in text) == (
        0,
        True,
        True,
    )
    edit_summary(folder, lambda summary: summary.update(status="optimal"))
    assert verify(capsys, folder)[0] == 1
    edit_summary(folder, lambda summary: summary.update(relays=[]))
    assert verify(capsys, folder)[0] == 1

    def without_a_word_of_relays(summary):
        for key in ("relays", "direct_bound", "bound_covers"):
            del summary[key]

    edit_summary(folder, without_a_word_of_relays)
    assert verify(capsys, folder)[0] == 1
    as_format_3(folder)
    status, text = verify(capsys, folder)
    assert (status, "Status not confirmed" in text, verify(capsys, folder, "--strict")[0]) == (0, True, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [[], ["--improve"], ["--set", "solve.engine=native", "--set", "solve.work_limit=0.2"]]
)
def test_evaluate_publishes_the_given_relay_with_its_warning(tmp_path, capsys, options):
    status, text = run(capsys, "evaluate", RELAY / "week", "--plan", RELAY / "given", "--out", tmp_path, *options)
    summary = json.loads((tmp_path / "latest/summary.json").read_text())
    assert (status, summary["status"], summary["cost"]["total"]) == (0, "feasible", RELAYED)
    assert RELAYED < summary["direct_bound"] <= DIRECT + 1e-6
    assert f"Warning: {summary['warnings'][0]}" in text
    sheet = pd.read_excel(tmp_path / "latest/plan.xlsx", "summary").set_index("figure")["value"]
    assert 0 <= summary["direct_bound"] - sheet["No plan with direct light moves (no relays) costs less than"] <= 0.01
    assert f"Warning: {summary['warnings'][0]}" in sheet
    status, text = verify(capsys, tmp_path, "--input", RELAY / "week")
    assert (status, 0 < confirmed_bound(text) <= DIRECT) == (0, True)


def test_a_relay_shows_no_difference_between_two_optima():
    dearer = {"total_cost": 100, "lower_bound": 100, "relays": None}
    cheaper = {"total_cost": 90, "lower_bound": 90}
    assert _optima_differ(cheaper | {"relays": None}, dearer)
    assert not _optima_differ(cheaper | {"relays": "Hub"}, dearer)


def fleet_on_the_network(network, units, moves):
    """With each move on the arc from the last freeing before it to the first call after it; None if there is none."""
    arcs = []
    for origin, destination, leaves, minutes, _, _ in moves:
        tails, heads = (
            [node for node in network.nodes_in_role(kind) if network.terminals[network.node_terminal[node]] == name]
            for kind, name in ((NodeRole.ARRIVAL_GROUND, origin), (NodeRole.GROUND_DEPARTURE, destination))
        )
        if not tails or not heads:
            return None
        before, tail = min(((leaves - network.node_minute[node]) % WEEK, -node) for node in tails)
        after, head = min(((network.node_minute[node] - leaves - minutes) % WEEK, node) for node in heads)
        arcs.append((-tail, head, minutes, (network.node_minute[-tail] + before + minutes + after) // WEEK))
    flow = Flow(units, LightArcs(*np.array(arcs).T), np.array([[move[4] for move in moves]]))
    return (arc_flows(network, flow) @ network.wraps + flow.light_units @ flow.light.wraps).sum()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_plan_is_covered_exactly_if_the_network_can_run_it_with_the_same_fleet(seed):
    random = np.random.default_rng(seed)
    week = ruled_week(seed, operations__max_units_per_train=4)
    task = task_of(week)
    best = by_mip(task)
    minutes = week.transit_table.set_index(["from_terminal", "to_terminal"])["minutes"]
    direct = build_plan(week, task.network, solution_of(best)).tables["light_moves"]
    for _ in range(10):
        moves = []
        for move in direct.itertuples():
            hub = random.choice([name for name in week.served if name not in (move.from_terminal, move.to_terminal)])
            stops = [move.from_terminal, *[hub] * (random.random() < 0.5), move.to_terminal]
            leaves = move.departure_minute
            for origin, destination in itertools.pairwise(stops):
                moves.append((origin, destination, leaves % WEEK, minutes[origin, destination], move.units, 1))
                leaves += minutes[origin, destination] + random.choice([0, 0, 500, 5000])
        decisions = decisions_with(best.flow.units, week.fleet.fewest_units[None], moves)
        tables, figures = decided_tables(week, decisions)
        is_covered = not relay_terminals(tables, week.settings.operations.model_dump())
        assert is_covered == (fleet_on_the_network(task.network, best.flow.units, moves) == figures["fleet_size"])
        assert not is_covered or figures["cost"]["total"] >= best.cost - 1e-6
