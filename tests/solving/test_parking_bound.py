"""Parking caps in the bound: the arcs that they call for, and what they prove."""

import numpy as np
import pandas as pd
import pytest

from locoplan._base.clock import WEEK
from locoplan._network.space_time import NodeRole
from locoplan._planning.build import build_plan
from locoplan._verifying.certificate import InvalidPrices
from locoplan._verifying.light_arcs import arcs_by_destination
from locoplan._verifying.priced_week import Nodes
from locoplan._verifying.recompute_bound import recompute_bound
from tests.mixed_weeks import random_mixed_week
from tests.solving.test_limits import NATIVE, checked_plan, ruled_week
from tests.solving.test_mixed_bound import PLENTY, confirmed_plan, solved
from tests.weeks import by_engine, by_mip, make_week, plan_of, random_week, seeds, solution_of, task_of


def arcs_minute_by_minute(network, capped):
    """For a light move to or from that terminal at each minute: the last tail until then, and the first head after."""
    arcs = set()
    for origin, destination in zip(*np.nonzero(network.transit >= 0), strict=True):
        tails, heads = (
            np.flatnonzero((network.node_terminal == terminal) & (network.node_role == kind))
            for terminal, kind in ((origin, NodeRole.ARRIVAL_GROUND), (destination, NodeRole.GROUND_DEPARTURE))
        )
        if origin != destination and capped in (origin, destination) and len(tails) and len(heads):
            leaves = np.arange(WEEK)[:, None]
            since = (leaves - network.node_minute[tails[::-1]]) % WEEK
            until = (network.node_minute[heads] - leaves - network.transit[origin, destination]) % WEEK
            arcs |= set(zip(tails[::-1][since.argmin(axis=1)], heads[until.argmin(axis=1)], strict=True))
    return arcs


@pytest.mark.parametrize("seed", seeds(30, quick=6))
def test_the_engine_and_the_verifier_have_an_arc_for_a_move_at_any_minute(seed):
    capped = random_week(seed).served[0]
    week = random_week(seed, limits__parking={capped: 99})
    task = task_of(week)
    network = task.network
    wanted = arcs_minute_by_minute(network, network.terminals.index(capped))
    of_engine = set(zip(task.bound_arcs.tail, task.bound_arcs.head, strict=True))

    nodes = Nodes.of(week.duties, rank=np.arange(network.leg_count))
    node_of = np.append(network.call_nodes, network.free_nodes)
    of_verifier = {
        pair
        for arcs in arcs_by_destination(nodes, week.transit_table, nodes.names == capped)
        for pair in zip(node_of[arcs.tail], node_of[arcs.head], strict=True)
    }
    assert wanted <= of_verifier <= of_engine


def test_the_bound_counts_the_cost_of_parking_elsewhere():
    # Three units reach B on Monday and are wanted there on Thursday. One of them runs to A and back, for
    # a train there. With room at B for one, a second must go with it, at 40 each way.
    runs = [[("A", "B", 600, 700, 3)], [("B", "A", 5000, 5100, 3)], [("A", "A", 2000, 2100, 1)]]
    free, week = (make_week(runs, {("A", "B"): 100}, **NATIVE | caps) for caps in ({}, {"limits__parking": {"B": 1}}))
    plain, capped = by_engine(task_of(free)), by_engine(task_of(week))
    plan = checked_plan(week, capped, by_mip(task_of(week)).cost)
    assert plan.lower_bound == pytest.approx(plan.total_cost, rel=1e-3)
    assert plan.lower_bound > plain.cost + 0.9 * 2 * 40


@pytest.mark.parametrize("seed", seeds(20, quick=2))
def test_with_several_types_a_capped_bound_is_confirmed_and_under_the_optimum(seed):
    peaks = plan_of(random_mixed_week(seed)).tables["terminal_inventory"].groupby("terminal_id")["units"].max()
    week = random_mixed_week(seed, **PLENTY, limits__parking={peaks.idxmax(): int(peaks.max()) * 3 // 4})
    best = solved(week)
    if best.flow:
        assert len(confirmed_plan(week, best).certificate["parking_caps"]) == 1
    else:  # Some of these caps leave no plan, which must not upset the sweeps.
        assert best.cost == np.inf


@pytest.mark.parametrize(
    ("caps", "words"),
    [
        ({"A": 2}, "a cap of 2 parked units at A, and it may park more"),
        ({"B": 3}, "a cap of 3 parked units at B, and it may park more"),
        ({"Z": 3}, "one row at most for each of this plan's terminals"),
    ],
)
def test_a_certificate_may_count_on_no_tighter_cap_than_the_plan_has(caps, words):
    week = ruled_week(0, limits__parking={"A": 3}, **NATIVE)
    best = by_engine(task_of(week))
    plan = build_plan(week, best.task.network, solution_of(best))
    claimed = pd.DataFrame(caps.items(), columns=["terminal_id", "units"])
    with pytest.raises(InvalidPrices, match=words):
        recompute_bound(plan.tables | plan.certificate | {"parking_caps": claimed}, plan.summary)
