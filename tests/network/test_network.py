import logging
from dataclasses import replace

import numpy as np
import pytest

from locoplan import NoPlanError
from locoplan._network.balance import balancing_pairs
from locoplan._network.building import build_network
from locoplan._network.layer import all_types_together
from locoplan._network.light_arcs import arcs_between, exact_light_arcs
from locoplan._network.mcf_arcs import mcf_light_arcs, pair_costs
from locoplan._network.space_time import ArcRole, NodeRole
from tests.weeks import by_mip, make_week, random_week, task_of

NO_TURNS = {"operations__preparation_minutes": 0, "operations__inspection_minutes": 0}


def layer_of(week):
    return all_types_together(build_network(week), week.fleet)


def test_the_papers_example_has_its_nodes_and_arcs():
    network = build_network(make_week([[("C", "B", 600, 900, 1), ("B", "A", 1000, 1300, 1)]], {}))
    assert np.bincount(network.node_role).tolist() == [3, 2, 2, 2, 2]
    assert {kind.name: int((network.arc_role == kind).sum()) for kind in ArcRole} == {
        **{"TRAIN": 2, "GROUND_DEPARTURE": 1, "PICK_UP": 1, "ARRIVAL_GROUND": 1, "SET_OUT": 1},
        **{"GROUND": 4, "WRAP_AROUND": 3, "TRANSITION": 1, "HANDOVER": 0},
    }


@pytest.mark.parametrize(
    ("freed", "minutes", "called", "wraps"),
    [
        (1000, 500, 1500, 0),  # In reach to the minute.
        (9000, 500, 100, 1),  # The week turns while the units wait.
        (1000, 500, 1499, 1),  # Later in the week, yet out of reach until the next.
        (10000, 500, 100, 2),  # It turns on the way, and again in the wait.
        (10000, 80, 0, 1),
    ],
)
def test_light_arcs_count_their_crossings(freed, minutes, called, wraps):
    week = make_week([[("B", "A", called, freed + 20160, 1)]], {("A", "B"): minutes}, **NO_TURNS)
    assert exact_light_arcs(build_network(week)).wraps.tolist() == [wraps]


def test_only_the_latest_origin_keeps_its_arc_to_the_earliest_departure():
    runs = [[("B", "A", 5000, 10180, 1)], [("B", "A", 6000, 10280, 1)], [("B", "A", 7000, 9000, 1)]]
    network = build_network(make_week(runs, {("A", "B"): 60}, **NO_TURNS))
    arcs = exact_light_arcs(network)
    assert (network.node_minute[arcs.tail].tolist(), network.node_minute[arcs.head].tolist()) == ([200], [5000])


def every_arc(network):
    tails, heads = np.meshgrid(
        network.nodes_in_role(NodeRole.ARRIVAL_GROUND), network.nodes_in_role(NodeRole.GROUND_DEPARTURE)
    )
    origin, destination = network.node_terminal[tails], network.node_terminal[heads]
    joined = (origin != destination) & (network.transit[origin, destination] >= 0)
    return arcs_between(network, tails[joined], heads[joined])


@pytest.mark.parametrize("seed", range(40))
def test_the_reduction_loses_nothing(seed):
    task = task_of(random_week(seed))
    assert by_mip(task).cost == pytest.approx(by_mip(replace(task, arcs=every_arc(task.network))).cost, rel=1e-6)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_shifting_the_clock_changes_no_optimum(seed):
    week, shifted = random_week(seed), random_week(seed)
    shifted.legs[["departure_minute", "arrival_minute"]] += int(np.random.default_rng(seed).integers(1, 10080))
    assert by_mip(task_of(shifted)).cost == pytest.approx(by_mip(task_of(week)).cost, rel=1e-6)


def test_stranded_units_are_named():
    runs = [[("A", "B", 0, 60, 1)], [("B", "A", 100, 160, 1)], [("A", "END", 0, 60, 3)]]
    with pytest.raises(NoPlanError, match="3 units a week reach terminal END and are stranded: no train leaves"):
        balancing_pairs(layer_of(make_week(runs, {("A", "B"): 60})))


def test_a_terminal_that_only_loses_units_is_named():
    runs = [[("A", "B", 0, 60, 1)], [("B", "A", 100, 160, 1)], [("MINE", "A", 0, 60, 3)]]
    with pytest.raises(NoPlanError, match="3 units a week must leave terminal MINE, but no train comes in"):
        balancing_pairs(layer_of(make_week(runs, {("A", "B"): 60})))


def test_deadheading_alone_can_balance():
    week = make_week([[("A", "B", 0, 60, 3)], [("B", "A", 1000, 1060, 1)]], {})
    assert not balancing_pairs(layer_of(week)).any()


def test_mcf_arcs_run_from_surplus_to_deficit_once_a_window():
    network = layer_of(
        make_week([[("A", "B", 240 * i, 240 * i + 60, 1)] for i in range(6)], {("A", "B"): 50}, **NO_TURNS)
    )
    arcs = mcf_light_arcs(network)
    assert sorted(zip(network.node_minute[arcs.tail], network.node_minute[arcs.head], strict=True)) == [
        (300, 480),
        (780, 960),
        (1260, 0),
    ]


def test_mcf_penalises_well_served_pairs():
    runs = [
        [(a, b, i, 60 + i, 1)] for a, b, count in (("A", "B", 2), ("B", "C", 3), ("C", "A", 7)) for i in range(count)
    ]
    costs = pair_costs(layer_of(make_week(runs, {("A", "B"): 10, ("B", "C"): 10, ("C", "A"): 10})))
    assert (costs[0, 1], costs[1, 2], costs[2, 0], costs[1, 0]) == (10, 40, 160, 10)  # The mean count is 4.


def test_mcf_keeps_the_only_way_out(caplog):
    network = layer_of(make_week([[("A", "B", 0, 60, 1)]], {("A", "B"): 50}, solve__light_arcs="mcf"))
    with caplog.at_level(logging.INFO, "locoplan"):
        assert len(mcf_light_arcs(network)) == 1
    assert "keeping B to A" in caplog.text
