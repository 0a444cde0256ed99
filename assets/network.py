"""The space-time network and its two sets of light arcs."""

import time
from collections.abc import Callable

import dagster as dg
import numpy as np

from locoplan._network import light_arcs, mcf_arcs
from locoplan._network.balance import balancing_pairs
from locoplan._network.building import build_network
from locoplan._network.layer import all_types_together
from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import ArcRole, Network, NodeRole
from locoplan._week.describe import log_description
from locoplan._week.week import WeekData
from locoplan.assets.metadata import logging_to
from locoplan.assets.step import step


@step(group_name="network", kinds={"numpy"})
def space_time_network(context: dg.AssetExecutionContext, week: WeekData) -> dg.Output[Network]:
    """Every place and time at which a unit can join or leave a train. Fails if units would be stranded."""
    network = build_network(week)
    with logging_to(context):
        log_description(week)
    balancing_pairs(all_types_together(network, week.ruled_fleet))
    nodes = {f"{role.name.lower()} nodes": int((network.node_role == role).sum()) for role in NodeRole}
    arcs = {f"{role.name.lower()} arcs": int((network.arc_role == role).sum()) for role in ArcRole}
    return dg.Output(network, metadata={"nodes": len(network.node_role), "arcs": len(network.tail), **nodes, **arcs})


@step(group_name="network", kinds={"numpy"})
def exact_light_arcs(space_time_network: Network) -> dg.Output[LightArcs]:
    """Every direct light move that an optimal plan could need."""
    return _built(lambda: light_arcs.exact_light_arcs(space_time_network))


@step(group_name="network", kinds={"numpy"})
def mcf_light_arcs(
    context: dg.AssetExecutionContext, week: WeekData, space_time_network: Network
) -> dg.Output[LightArcs]:
    """The few light moves that the minimum-cost-flow heuristic picks."""
    with logging_to(context):
        return _built(lambda: mcf_arcs.mcf_light_arcs(all_types_together(space_time_network, week.ruled_fleet)))


def _built(build: Callable[[], LightArcs]) -> dg.Output[LightArcs]:
    started = time.monotonic()
    arcs = build()
    metadata = {
        "seconds to build": round(time.monotonic() - started, 3),
        "arcs": len(arcs),
        "arcs that cross Monday 00:00": int(np.count_nonzero(arcs.wraps)),
        "megabytes": sum(array.nbytes for array in vars(arcs).values()) / 1e6,
    }
    return dg.Output(arcs, metadata=metadata)
