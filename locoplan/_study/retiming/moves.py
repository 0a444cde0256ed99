"""A plan's moves apart from any network, so that they can be shifted and laid on another timetable."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.flow import Flow, arc_flows
from locoplan._network.limits import is_closed_at
from locoplan._solving.native.events import events_used, stops_with
from locoplan._solving.task import Task
from locoplan._solving.warm_start import LightMoves, laid_on, light_moves_of
from locoplan._study.retiming.fitting import DEEPEST_LOAN, Fit, Movers, Pools, Terms, anneal_shifts, lessen_shifts
from locoplan._study.retiming.windows import Windows
from locoplan._week.turns import NO_LEG

_MOST_PUSHED = 64
_ALL = slice(None)


@dataclass(frozen=True)
class Moves:
    """The units on the week's own duties and on light moves, for a timetable with those `shifts`."""

    shifts: Ints
    units: Ints  # By type and duty, as are the next two.
    boarding: Ints
    alighting: Ints
    has_event: Bools  # By duty: at the stop where it begins.
    feeder: Ints
    terminals: list[str]
    light: LightMoves
    light_minutes: Ints
    light_units: Ints
    ownership: Floats  # By type.

    @staticmethod
    def of(task: Task, flow: Flow, shifts: Ints, duties: Ints | slice = _ALL) -> "Moves":
        """`duties` are the places of the week's own among the legs of the task's network."""
        network = task.network
        on_arcs = arc_flows(network, flow)
        assert on_arcs is not None
        own_number = np.zeros(network.leg_count, np.int64)
        own_number[duties] = np.arange(len(own_number[duties]))
        return Moves(
            shifts=shifts,
            units=flow.units[:, duties],
            boarding=on_arcs[:, network.boarding_arcs][:, duties],
            alighting=on_arcs[:, network.alighting_arcs][:, duties],
            has_event=stops_with(network, events_used(network, flow))[duties],
            feeder=np.append(own_number, NO_LEG)[network.feeder[duties]],
            terminals=network.terminals,
            light=light_moves_of(flow, network, network),
            light_minutes=flow.light.minutes,
            light_units=flow.light_units,
            ownership=task.fleet.ownership_per_week,
        )

    def as_start_of(self, task: Task, duties: Ints | slice = _ALL) -> Task:
        """The task, which is for these shifts, with these moves as its start."""
        units = np.zeros((len(self.units), task.network.leg_count), np.int64)
        units[:, duties] = self.units
        return replace(task, start=laid_on(task, units, self.light, self.light_units))

    def fitted(self, windows: Windows, terms: Terms, temperatures: Floats, random: np.random.Generator) -> "Moves":
        """The moves with shifts that suit them better."""
        pools, movers, fit = self._laid_out(windows)
        fit.random[:] = random.integers(1, 2**63)
        anneal_shifts(pools, movers, fit, terms, temperatures)
        return self._with(fit.shift)

    def lessened(self, windows: Windows) -> "Moves":
        """The moves with no train further from its own time than they need."""
        pools, movers, fit = self._laid_out(windows)
        lessen_shifts(pools, movers, fit)
        return self._with(fit.shift)

    def _with(self, shift: Ints) -> "Moves":
        trains, light = np.split(shift[:-1], [len(self.shifts)])
        return replace(self, shifts=trains, light=self.light._replace(minute=self.light.minute + light))

    def _laid_out(self, windows: Windows) -> tuple[Pools, Movers, Fit]:
        pools = self._pools(windows)
        shift = np.concatenate([self.shifts, np.zeros(len(self.light_minutes) + 1, np.int64)])
        events = np.argsort(pools.mover, kind="stable")
        first = np.searchsorted(pools.mover[events], np.arange(len(shift) + 1))
        count = len(pools.ownership)
        fit = Fit(
            shift=shift,
            cost=np.zeros(count),
            order=np.lexsort(((pools.minute + shift[pools.mover]) % WEEK, pools.pool)),
            key=np.zeros(len(events), np.int64),
            trial_cost=np.zeros(count),
            touched=np.zeros(count + 1, np.int64),
            moved=np.zeros((_MOST_PUSHED, 2), np.int64),
            lacking=np.zeros(DEEPEST_LOAN),
            random=np.ones(1, np.uint64),
        )
        return pools, Movers(first, events, windows.trains_in_group, self._allowed(windows)), fit

    def _pools(self, windows: Windows) -> Pools:
        """The units that one run hands to another are a pool of their own."""
        duties = windows.week.duties
        terminals = pd.Index(self.terminals)
        origin, destination = (terminals.get_indexer(pd.Index(duties[f"{end}_terminal"])) for end in ("from", "to"))
        called, freed = (duties[moment].to_numpy(np.int64) for moment in ("called", "freed"))
        lights = len(self.shifts) + np.arange(len(self.light_minutes))
        stays = len(duties) - len(windows.group_of_leg)
        group = np.pad(windows.group_of_leg, (0, stays), constant_values=len(self.shifts) + len(lights))
        fed = np.flatnonzero(self.feeder != NO_LEG)
        feeder = self.feeder[fed]
        handovers = len(terminals) + fed
        blocks = [
            (origin, called, -self.boarding, group),
            (destination, freed, self.alighting, group),
            (self.light.origin, self.light.minute, -self.light_units, lights),
            (self.light.destination, self.light.minute + self.light_minutes, self.light_units, lights),
            (handovers, called[fed], -self.units[:, feeder], group[fed]),
            (handovers, freed[feeder], self.units[:, feeder], group[feeder]),
        ]
        place, minute, change, mover = (np.concatenate(column, axis=-1) for column in zip(*blocks, strict=True))
        type_, event = np.nonzero(change)
        names, pool = np.unique(place[event] * len(change) + type_, return_inverse=True)
        order = np.argsort(pool, kind="stable")
        type_, event, pool = type_[order], event[order], pool[order]
        first = np.searchsorted(pool, np.arange(len(names) + 1))
        return Pools(
            first, self.ownership[names % len(change)], pool, minute[event], change[type_, event], mover[event]
        )

    def _allowed(self, windows: Windows) -> Bools:
        """The windows, less the shifts that would bring a work event outside its terminal's hours."""
        week = windows.week
        allowed = windows.allowed.copy()
        if week.terminals["work_hours"].notna().any():
            legs = np.flatnonzero(self.has_event)
            shifts = np.arange(-windows.reach, windows.reach + 1)
            arrivals = week.legs["arrival_minute"].to_numpy()[legs - 1, None] + shifts
            stops = week.legs["from_terminal"].take(legs.repeat(len(shifts)))
            is_open = ~is_closed_at(week, stops, arrivals.ravel()).reshape(arrivals.shape)
            np.logical_and.at(allowed, windows.group_of_leg[legs], is_open)
        return allowed
