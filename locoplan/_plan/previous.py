"""Plan in the light of an earlier plan: start from it and, at a cost for each change, keep to it."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from locoplan._arrays import Ints
from locoplan._clock import WEEK
from locoplan._network.flow import Flow, arc_flows, fleet_on_the_ground
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._plan.stored import StoredPlan
from locoplan._solving.steady.reference import Reference
from locoplan._solving.task import Task
from locoplan._solving.warm_start import carry_over, earlier_units
from locoplan._week.week import Week

log = logging.getLogger("locoplan")


def following(task: Task, week: Week, previous: StoredPlan | None, hold: bool = True) -> Task:
    """With `hold`, a steady plan for an unchanged week is the earlier plan."""
    if previous is None:
        return task
    before = earlier_units(previous.tables["assignments"], week.legs)
    cost = week.settings.steady.cost_per_change
    if np.isnan(before).mean() > 0.5:
        if cost:
            log.warning("Not keeping to %s, which lacks most of this week's legs", previous.label)
        return task
    log.info("Starting from %s", previous.label)
    start = carry_over(before, previous.tables["light_moves"], task.network, task.arcs)
    if not cost:
        return replace(task, start=start)
    reference = Reference.of(task.network, before, start, cost, hold and previous.is_for(week))
    return replace(task, start=start, reference=reference)


def familiar_departures(network: Network, flow: Flow, earlier: pd.DataFrame) -> Ints:
    """When each light move leaves: as in the earlier plan's light moves, wherever that takes no more locomotives.

    A light arc leaves when some train's units are freed, so its time can shift with other trains.
    """
    leaves, units = departure_minutes(network, flow.light).copy(), arc_flows(network, flow)
    if network.limits.caps_parking or units is None:
        return leaves
    names = np.array(network.terminals, object)[network.node_terminal]
    pairs = list(zip(names[flow.light.tail], names[flow.light.head], flow.light_units.tolist(), strict=True))
    spare: dict[tuple[str, str, int], list[int]] = {}
    for origin, destination, count, minute in (
        earlier[["from_terminal", "to_terminal", "units", "departure_minute"]].to_numpy().tolist()
    ):
        spare.setdefault((origin, destination, count), []).append(minute % WEEK)
    shifted = []
    for move, pair in enumerate(pairs):
        if leaves[move] in spare.get(pair, []):
            spare[pair].remove(leaves[move])
        else:
            shifted.append(move)
    fleet = fleet_on_the_ground(network, flow, units, leaves)
    for move in shifted:
        own, minutes = int(leaves[move]), spare.get(pairs[move], [])
        for minute in sorted(minutes, key=lambda minute: abs((minute - own + WEEK // 2) % WEEK - WEEK // 2))[:2]:
            leaves[move] = minute
            if fleet_on_the_ground(network, flow, units, leaves) <= fleet:
                minutes.remove(minute)
                break
            leaves[move] = own
    return leaves
