"""A situation as a task for the engines, and their flow as what the orders decide."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Bools, Ints
from locoplan._base.clock import DAY, WEEK
from locoplan._network.building import Horizon, build_network
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs, arcs_between, earliest_heads, exact_light_arcs
from locoplan._network.limits import Limits
from locoplan._network.parking import departure_minutes, with_parking_arcs
from locoplan._network.space_time import Network, NodeRole
from locoplan._orders.course import TRIP, Course, Moving
from locoplan._orders.duties import ELSEWHERE, OUTSIDE, OpenDuties, open_duties, open_fleet
from locoplan._orders.situation import Situation
from locoplan._plan.timetable_changes import Imbalance
from locoplan._solving.reference import Reference
from locoplan._solving.task import Task
from locoplan._week.fleet import Fleet
from locoplan._week.owning import Owning
from locoplan._week.week import WeekData

# The search prices a missing unit at so many of the dearest moves, each with all its charges.
_MOVES_FOR_A_MISSING_UNIT = 32
_SETTINGS = {"limits.max_fleet": None, "solve.light_arcs": "exact"}


@dataclass(frozen=True, repr=False, kw_only=True)
class _OpenWeek(WeekData):
    """A week whose duties are those of an open horizon."""

    situation: Situation
    open_duties: OpenDuties = field(repr=False)

    @cached_property
    def served(self) -> list[str]:
        legs = self.situation.legs
        return sorted({*self.situation.week.served, *legs["from_terminal"], *legs["to_terminal"], OUTSIDE})

    @cached_property
    def duties(self) -> pd.DataFrame:
        return self.open_duties.table

    @cached_property
    def ruled_fleet(self) -> Fleet:
        return open_fleet(self.situation, self.open_duties, self.places, self.banned)


@dataclass(frozen=True)
class OpenHorizon:
    """The task, and the duties that its network has."""

    task: Task
    duties: OpenDuties

    def moving(self, flow: Flow) -> Moving:
        """What a flow decides. Light units that leave together for one terminal are one move."""
        network = self.task.network
        names = np.array(network.terminals, object)[network.node_terminal]
        leaves = departure_minutes(network, flow.light) - self.duties.offset
        ends = names[flow.light.tail], names[flow.light.head], leaves, leaves + flow.light.minutes
        trips = pd.DataFrame(dict(zip(TRIP, ends, strict=True))).astype(dict.fromkeys(TRIP[:2], "str"))
        units = pd.DataFrame(flow.light_units.T).groupby([trips[column] for column in TRIP]).sum()
        return Moving(flow.units[:, self.duties.of_legs], units.index.to_frame(index=False), units.to_numpy(np.int64).T)


def open_horizon(situation: Situation, course: Course) -> OpenHorizon:
    """Raises NoPlanError if a run cannot keep its own rules with the units that it has."""
    duties = open_duties(situation, course)
    week = _open_week(situation, duties)
    is_exempt = np.zeros(len(duties.table), bool)
    is_exempt[duties.of_legs] = situation.is_rescued
    network = build_network(week, horizon=Horizon(duties.period, duties.feeder, is_exempt))
    network = _opened(_with_the_past(network, situation, duties.offset), duties, is_exempt)
    price = _price_of_a_missing_unit(network, week.ruled_fleet)
    count = week.ruled_fleet.type_count
    owning = Owning(np.full(count, price), np.full(count, UNLIMITED), np.full(count, np.inf), np.zeros(count))
    planned, planned_units = _planned_arcs(network, course.moving, duties.offset)
    arcs = _light_arcs(network, duties, situation.now.minute + duties.offset, planned)
    units, gain = np.zeros((2, count, len(duties.table)), np.int64)
    units[:, duties.of_legs] = course.moving.units
    gain[:, duties.of_legs] = course.gain
    known = np.zeros(len(duties.table), bool)
    known[duties.of_legs] = course.is_planned
    reference = Reference(gain, known, planned, planned_units, week.settings.replan.cost_per_change, Imbalance())
    start = Flow(units, planned, planned_units)
    return OpenHorizon(
        Task(network, replace(week.ruled_fleet, owning=owning), arcs, arcs, start, reference=reference), duties
    )


def _open_week(situation: Situation, duties: OpenDuties) -> _OpenWeek:
    week = situation.week
    week = week.with_settings(week.settings.changed(_SETTINGS))
    parts = {name: getattr(week, name) for name in WeekData.__dataclass_fields__}
    parts["schedule"] = replace(week.schedule, table=duties.table[: duties.leg_count])
    return _OpenWeek(**parts, situation=situation, open_duties=duties)


def _with_the_past(network: Network, situation: Situation, offset: int) -> Network:
    """The plan's sites are open already, and its work events until now count against their days. Parking is capped
    for the seven days alone, as after them the units of runs that are not covered come and go too."""
    limits = network.limits
    now = situation.now
    leaves = situation.tables["assignments"][["train_id", "start_day", "leg", "departure_minute"]]
    events = situation.tables["work_events"].merge(leaves.rename(columns={"leg": "before_leg"}))
    # Each as it last was. The one before that is at least a week old.
    arrived = events["arrival_minute"] - ((events["departure_minute"] - now.minute) // WEEK + 1) * WEEK
    terminal = pd.Index(network.terminals).get_indexer(pd.Index(events["terminal_id"]))
    day = ((arrived + offset) // DAY).to_numpy()
    made = np.bincount((limits.days * terminal + day)[day > 0], minlength=len(limits.site))
    sites = limits.site[limits.days * terminal + day % 7]
    opened = np.unique(sites[sites >= 0])
    limits = replace(
        limits,
        event_cap=np.where(limits.event_cap < UNLIMITED, (limits.event_cap - made).clip(0), UNLIMITED),
        site=np.where(np.isin(limits.site, opened), -1, limits.site),
        budget=max(limits.budget - len(opened), 0),
        parking_span=(now.minute + offset, now.end + offset),
    )
    return replace(network, limits=_without_closed_sites(limits))


def _without_closed_sites(limits: Limits) -> Limits:
    """With no budget left, a site that is not open has no events."""
    is_closed = (limits.site >= 0) & (limits.budget == 0)
    return replace(limits, event_cap=limits.event_cap * ~is_closed, site=np.where(is_closed, -1, limits.site))


def _opened(network: Network, duties: OpenDuties, is_exempt: Bools) -> Network:
    """No unit waits into the next period, one that ends out of place pays for that, and a rescue has no limit."""
    upper = network.upper.copy()
    upper[network.ground_arcs] *= network.wraps[network.ground_arcs] == 0
    toll = network.toll.copy()
    toll[duties.of_sort(ELSEWHERE)] = network.settings.replan.cost_per_unit_out_of_place
    # Nothing else happens on the period's first day.
    limits = network.limits
    event_cap, site, terminal_day = limits.event_cap.copy(), limits.site.copy(), network.terminal_day.copy()
    first_days = limits.days * network.leg_terminals[0][is_exempt]
    event_cap[first_days] = UNLIMITED
    site[first_days] = -1
    for events in network.stops:
        terminal_day[events[is_exempt[network.continues]]] = first_days
    limits = replace(limits, event_cap=event_cap, site=site)
    return replace(network, upper=upper, toll=toll, terminal_day=terminal_day, limits=limits)


def _price_of_a_missing_unit(network: Network, fleet: Fleet) -> float:
    costs = network.settings.costs
    charges = network.settings.replan
    light = network.transit.max(initial=0) * (costs.light_train_per_minute + costs.relocation_per_minute)
    on_a_leg = network.running_minutes.max() * max(costs.relocation_per_minute, fleet.active_per_minute.max())
    dearest = light + costs.light_train_start + on_a_leg + 2 * network.fixed_cost.max()
    return max(
        _MOVES_FOR_A_MISSING_UNIT * (dearest + charges.cost_per_change) + 2 * charges.cost_per_unit_out_of_place, 1.0
    )


def _planned_arcs(network: Network, moving: Moving, offset: int) -> tuple[LightArcs, Ints]:
    """The arcs of those light moves, in order of head and then tail, and their units by type."""
    origin, destination = (pd.Index(network.terminals).get_indexer(pd.Index(moving.light[end])) for end in TRIP[:2])
    freed = network.nodes_in_role(NodeRole.ARRIVAL_GROUND)
    clock = network.node_terminal[freed] * network.period + network.node_minute[freed]
    leaves = origin * network.period + moving.light["departure_minute"].to_numpy() + offset
    tails = freed[np.searchsorted(clock, leaves, side="right") - 1]
    heads = np.zeros_like(tails)
    for terminal in np.unique(destination).tolist():
        heads[destination == terminal] = earliest_heads(network, tails[destination == terminal], terminal)[0]
    order = np.lexsort((tails, heads))
    return arcs_between(network, tails[order], heads[order]), moving.light_units[:, order]


def _light_arcs(network: Network, duties: OpenDuties, now: int, planned: LightArcs) -> LightArcs:
    """Those that leave from now on and may be of use, and the planned ones."""
    arcs = with_parking_arcs(network, exact_light_arcs(network))
    is_useful = (arcs.wraps == 0) & (network.node_minute[arcs.tail] >= now)
    if not network.limits.caps_parking:
        is_useful &= ~np.isin(arcs.head, network.call_nodes[duties.of_sort(ELSEWHERE)])
    twice = arcs.find(planned.tail, planned.head)
    is_useful[twice[twice >= 0]] = False
    keys = [(one.head.astype(np.int64) << 32 | one.tail) for one in (arcs.take(np.flatnonzero(is_useful)), planned)]
    both = np.sort(np.concatenate(keys), kind="stable")
    return arcs_between(network, both & 0xFFFFFFFF, both >> 32)
