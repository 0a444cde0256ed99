"""Plan in the light of an earlier plan: start from it, and see whether it can be kept to."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._base.errors import InputError
from locoplan._network.flow import Flow, arc_flows, fleet_on_the_ground
from locoplan._network.parking import departure_minutes
from locoplan._network.space_time import Network
from locoplan._plan.plan import PlanData
from locoplan._plan.stored import read_stored
from locoplan._settings.declarations import Settings
from locoplan._solving.task import Task
from locoplan._solving.warm_start import carry_over, earlier_units
from locoplan._verifying.against_week import week_faults
from locoplan._week.week import WeekData

log = logging.getLogger("locoplan")


_TERMS = ("costs", "operations", "work_events", "limits")
_OF_THE_WEEK = ("assignments", "locomotive_types", "terminals", "transit_times", "baseline_work_events", "outages")


def steady_from(previous: PlanData | None, week: WeekData) -> PlanData | None:
    """The earlier plan, if changes from it have a cost and it has enough of this week's legs."""
    if previous and week.settings.steady.cost_per_change and _has_most_legs(earlier_units(previous.tables, week), week):
        return previous
    return None


def starting_from(previous: PlanData, task: Task, week: WeekData) -> Task:
    """The task with the earlier plan as its start, if that has enough of this week's legs."""
    before = earlier_units(previous.tables, week)
    if not _has_most_legs(before, week):
        if week.settings.steady.cost_per_change:
            log.warning("Not keeping to %s, which lacks most of this week's legs", previous.label)
        return task
    log.info("Starting from %s", previous.label)
    return replace(task, start=carry_over(before, previous.tables["light_consists"], task))


def _has_most_legs(before: Floats, week: WeekData) -> bool:
    return bool(np.isnan(before[:, : len(week.legs)]).mean() <= 0.5)


def is_unchanged_since(published: PlanData, week: WeekData) -> bool:
    """Whether a publication was planned for this very week, the same share of held runs, and as regular a plan."""
    settings = published.summary.get("settings", {})
    theirs = (
        settings.get("delays", {}).get("max_held_share"),
        settings.get("steady", {}).get("cost_per_irregular_run", 0),
    )
    ours = week.settings.delays.max_held_share, week.settings.steady.cost_per_irregular_run
    return theirs == ours and was_planned_for(published, week)


def was_planned_for(published: PlanData, week: WeekData) -> bool:
    """Whether a publication is for these very legs and transit times, under the same costs and limits."""
    if published.folder is None:
        return False
    try:
        tables = read_stored(published.folder, _OF_THE_WEEK).tables
        theirs = Settings.model_validate({section: published.summary["settings"][section] for section in _TERMS})
    except (InputError, ValueError, LookupError):
        return False
    has_same_terms = all(getattr(theirs, section) == getattr(week.settings, section) for section in _TERMS)
    return has_same_terms and not any(week_faults(tables, week, published.summary["format_version"]))


def familiar_departures(network: Network, flow: Flow, earlier: pd.DataFrame) -> Ints:
    """When each light move leaves: as in the earlier plan's light moves, wherever that takes no more locomotives.

    A light arc leaves when some train's units are freed, so its time can shift with other trains.
    """
    leaves = departure_minutes(network, flow.light).copy()
    units = arc_flows(network, flow)
    if network.limits.caps_parking or units is None:
        return leaves
    names = np.array(network.terminals, object)[network.node_terminal]
    pairs = list(zip(names[flow.light.tail], names[flow.light.head], flow.total_light_units.tolist(), strict=True))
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
        own = int(leaves[move])
        minutes = spare.get(pairs[move], [])
        for minute in sorted(minutes, key=lambda minute: abs((minute - own + WEEK // 2) % WEEK - WEEK // 2))[:2]:
            leaves[move] = minute
            if (fleet_on_the_ground(network, flow, units, leaves) <= fleet).all():
                minutes.remove(minute)
                break
            leaves[move] = own
    return leaves
