"""Simulated annealing of a flow on a core, by several threads at once."""

import numpy as np

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._network.flow import Flow
from locoplan._network.type_rules import lacking_leaders
from locoplan._solving.native.parameters import FINING, SEARCHING
from locoplan._solving.native.resources import Resources
from locoplan._solving.native.search.annealing.fines import Fines
from locoplan._solving.native.search.annealing.habits import Habits
from locoplan._solving.native.search.annealing.heap import new_search
from locoplan._solving.native.search.annealing.shifting import Heat, make_shifts, new_log, repeat_shifts
from locoplan._solving.native.search.annealing.splicing import Costed
from locoplan._solving.native.search.annealing.state import (
    ARC,
    MEMO,
    MEMO_BITS,
    STEP,
    Frame,
    State,
    cost_consists,
    new_shift,
)
from locoplan._solving.native.search.annealing.step_order import StepOrder
from locoplan._solving.native.search.annealing.tally import SITES_TO_SPARE, new_tally, recount, without_room
from locoplan._solving.native.search.guide import Worths
from locoplan._solving.native.search.quotas import Quotas, with_total
from locoplan._solving.native.search.typed_core import TypedCore, type_bits

_INT32 = 2**30
# Breaking a limit by one costs as much as this many units. It decides only which flow is offered as the closest.
_BREACH = 1e6


class Annealing:
    """A flow that is being annealed. It must balance and power every train, but may break limits.

    No move breaks any but a quota further. In a round, each thread moves its own copy of the flow, and the
    first then repeats the others' moves. Rounds are short, so few moves clash, and timing plays no part.
    """

    def __init__(
        self,
        typed: TypedCore,
        start: Flow,
        worths: Worths,
        temperatures: tuple[float, float],
        resources: Resources,
        with_fines: bool = False,
    ) -> None:
        core = typed.core
        self._typed = typed
        self._resources = resources
        self._temperature, self._cold = temperatures
        self._quotas = Quotas.of(resources.best.task)
        self._penalty = SEARCHING.penalty * self._quotas.typical_cost
        self.prices = worths.prices  # Of the quotas, without the surcharges for those that are broken.
        self._ownership = self._quotas.priced_ownership(worths.prices)
        self._urgency = np.zeros_like(worths.prices)
        self._worths = worths
        self._fines = Fines(core.stretches.stop, self._cold) if with_fines else None
        self._order = order = StepOrder.of(core)
        self._frame = self._frame_of(order)
        by_place = np.argsort(typed.ground_node_near, kind="stable")
        shares = np.array_split(order.forward[by_place[(core.tail != core.head)[by_place]]], resources.threads.size)
        self._seeds = [seeds for seeds in shares if len(seeds)]
        units = core.to_units(start)
        self._states = [self._state_of(units) for _ in range(max(len(self._seeds), 1))]
        self._searches = [new_search(core) for _ in self._seeds]
        self._logs = [new_log(core.node_count, len(units), resources.random) for _ in self._seeds]
        self._regularity = regularity = resources.best.task.regularity
        self._habits = regularity and Habits(typed, regularity, SEARCHING.least_habit * self._cold)
        self._reduce_costs()

    @property
    def units(self) -> Ints:
        """By type and arc."""
        return self._states[0].units.T.astype(np.int64)

    @property
    def score(self) -> float:
        """The flow's cost with its changes, and far more if it breaks a limit."""
        state = self._states[0]
        quotas = self._quotas
        core = self._typed.core
        arcs = state.arcs
        beyond = (state.owned - self._most_working()).clip(0)[quotas.firm]
        breaches = int(state.excess[0] + beyond.sum() + arcs["is_short"].sum())
        fleet = self._typed.fleet.owning.cost_of_working(state.owned[:-1]) + quotas.surcharge[quotas.firm] @ beyond
        changed = (arcs["change"] > 0) & (arcs["key"] != arcs["target"])
        changes = changed.sum() - (changed & changed[core.rival] & (core.rival >= 0)).sum() / 2
        moving = core.cost(arcs["total"].astype(np.int64)) + arcs["pull"].sum(dtype=float)
        if regularity := self._regularity:
            moving += regularity.cost_per_run * regularity.irregular_runs(state.units[core.stretch_of_leg].T)
        return float(fleet + moving + core.cost_per_change * changes + _BREACH * quotas.typical_cost * breaches)

    @property
    def costed(self) -> Costed:
        """The flow with the costs that belong to single arcs. Its units are owned at the quotas' first prices."""
        core = self._typed.core
        arcs = self._states[0].arcs
        units = self.units
        total = units.sum(axis=0)
        moving = core.unit_cost * total + core.fixed_cost * core.trains(total) + arcs["pull"]
        changes = arcs["change"] * (arcs["key"] != arcs["target"])
        return Costed(
            units, moving + changes + core.wraps * (self._ownership @ units) + self._penalty * arcs["is_short"]
        )

    def _most_working(self) -> Ints:
        """The quotas. That of all types is what the units now in the shop leave of it, as each type rounds up alone."""
        working = self._states[0].owned[:-1]
        most = self._quotas.most.copy()
        in_the_shop = (self._typed.fleet.owning.owned(working) - working).sum()
        if working.sum() <= most[-1] < UNLIMITED:
            most[-1] = min(most[-1], self._typed.core.layer.limits.max_fleet - in_the_shop)
        return most

    def run_round(self, temperature: float, work: int, fraction: float) -> None:
        """`work` is the count of nodes for each thread to settle. That fraction of the run is over."""
        if not self._seeds:
            return
        self._temperature = temperature
        self._charge_for_the_fleet()
        frame = self._frame
        heat = Heat(temperature, self._penalty)
        shared = self._states[0]
        if self._habits:
            self._habits.update(frame, shared, fraction)
        if self._fines:
            self._fines.update(shared.arcs[self._typed.core.stretches], temperature, fraction)
            cost_consists(frame, shared, new_shift(self._typed.fleet.type_count))
            if fraction > FINING.ends_from:
                self._mend_shortages(heat, work)
        for state in self._states[1:]:
            state.arcs.view(np.uint8)[:] = shared.arcs.view(np.uint8)
            state.units[:] = shared.units
            state.present[:] = shared.present
            state.tally.counts[:] = shared.tally.counts
            state.owned[:] = shared.owned
            state.excess[:] = shared.excess

        def run(thread: int) -> int:
            state = self._states[thread]
            seeds = self._seeds[thread]
            return make_shifts(frame, state, self._searches[thread], self._logs[thread], seeds, heat, work)

        for log, moves in zip(self._logs[1:], self._resources.threads.each(run, len(self._seeds))[1:], strict=True):
            repeat_shifts(frame, shared, log, moves, heat)

    def _mend_shortages(self, heat: Heat, most_work: int) -> None:
        """Make moves from the stretches that are short. In a large week, their turn would come too seldom."""
        shared = self._states[0]
        seeds = self._order.forward[np.flatnonzero(shared.arcs["is_short"])]
        if len(seeds):
            work = min(FINING.mending_settles * len(seeds), most_work)
            log = self._logs[0]._replace(cursor=self._resources.random.integers(len(seeds), size=1))
            make_shifts(self._frame, shared, self._searches[0], log, seeds, heat, work)

    def revalue(self) -> None:
        """Raise the price of each quota that is used up, lower the others, and bring the reduced costs up to date."""
        quotas = self._quotas
        owned = self._states[0].owned
        step = SEARCHING.price_step * quotas.typical_cost
        most = self._most_working()
        unused = (1 - owned / most.clip(1) - SEARCHING.nearly_used_up).clip(0)
        fall = np.maximum(step, SEARCHING.fastest_fall * unused * self.prices)
        self.prices = quotas.within_range(self.prices + np.where(owned >= most, step, -fall))
        broken = quotas.firm & (owned > most)
        more_urgent = SEARCHING.urgency_growth * self._urgency + SEARCHING.urgency_steps * step
        self._urgency = quotas.within_range(np.where(broken, more_urgent, self._urgency / 2))
        self._worths.set_prices(quotas.within_range(self.prices + self._urgency))
        self._reduce_costs()

    def _charge_for_the_fleet(self) -> None:
        """Beyond a quota, a unit costs its surcharge. Within it, the price is paid back more as the flow cools.

        While it is hot, a unit can thus be given up in one place and taken on in another, without a loss between.
        """
        prices = self._worths.prices
        self._frame.quota[:] = self._most_working()
        self._frame.rate_below[:] = -prices * min(self._cold / self._temperature, 1)
        self._frame.rate_above[:] = self._quotas.surcharge - prices

    def _reduce_costs(self) -> None:
        """Reduce the costs by the worths of a relaxation in which the fixed costs now paid are nearly free."""
        core = self._typed.core
        state = self._states[0]
        total = state.arcs["total"]
        unpaid = np.where(without_room(state.tally, core), SEARCHING.barred_slope, SEARCHING.unpaid_slope)
        share = np.where(total > 0, SEARCHING.paid_slope / total.clip(1), unpaid)
        if self._habits:
            self._worths.draw_towards(self._frame.usual.T, state.arcs["habit"][core.stretches])
        self._resources.charge_alone(self._worths.settle(core.fixed_cost * share, max(self._temperature, self._cold)))
        self._frame.rate[:] = self._worths.reduced_costs[self._order.arc]
        if not self._habits and (cheaper := self._worths.cheaper_than(self.units)) is not None:
            self._states[0] = self._state_of(cheaper)

    def _frame_of(self, order: StepOrder) -> Frame:
        typed = self._typed
        types = typed.fleet.type_count
        steps = np.zeros(len(order.arc), STEP)
        steps["to"] = order.to
        steps["twin"] = order.twin
        steps["arc"] = order.arc
        steps["sign"] = order.sign
        core = typed.core
        opening = core.fixed_cost - core.cost_per_change * (typed.target.max(axis=0) > 0)
        opening[core.stretches] = -np.inf
        steps["opening"] = opening[order.arc]
        return Frame(
            first=order.first,
            steps=steps,
            forward=order.forward,
            rate=np.zeros((len(steps), types), np.float32),
            target=np.ascontiguousarray(typed.target.T, np.int32),
            usual=np.zeros((core.stretches.stop, types), np.int32),
            type_key=self._resources.random.integers(-(2**63), 2**63, types),
            banned=type_bits(typed.banned),
            classes=typed.classes,
            hauls=typed.fleet.hauls,
            consists=typed.consists,
            shortlist=self._worths.shortlist,
            quota=self._quotas.most.copy(),
            rate_below=np.zeros(types + 1),
            rate_above=np.zeros(types + 1),
        )

    def _state_of(self, units: Ints) -> State:
        typed = self._typed
        core = typed.core
        limits = core.layer.limits
        total = units.sum(axis=0)
        limits_events = limits.rations_events or (limits.event_cap < UNLIMITED).any()
        arcs = np.zeros(len(total), ARC)
        arcs["total"] = total
        arcs["upper"] = core.upper.clip(0, _INT32) - core.waiting @ total
        arcs["per_train"] = core.per_train.clip(0, _INT32)
        arcs["rival"] = core.rival
        arcs["place"] = core.terminal_day if limits_events else -1
        arcs["fewest"][core.stretches] = typed.fleet.fewest_units[typed.first_legs] - bool(self._fines)
        arcs["fine"] = np.inf
        arcs["need"] = -1
        arcs["need"][core.stretches] = typed.need
        arcs["minutes"][core.stretches] = typed.minutes
        arcs["is_ruled"] = typed.banned.any(axis=0) | (typed.classes > 0)
        arcs["fixed"] = core.fixed_cost
        arcs["change"] = core.cost_per_change * (typed.target[0] >= 0)
        arcs["key"] = self._frame.type_key @ units
        arcs["target"] = self._frame.type_key @ typed.target
        each_arc = np.arange(len(total))
        tally = new_tally(core, each_arc, each_arc)
        recount(tally, core, total)
        too_many_events = (-tally.events_to_spare).clip(0).sum() + max(-tally.spare[SITES_TO_SPARE], 0)
        misfits = (
            units[typed.banned].sum() + lacking_leaders(typed.fleet, typed.classes, units, core.trains(total)).sum()
        )
        state = State(
            arcs=arcs,
            units=np.ascontiguousarray(units.T, np.int32),
            present=type_bits(units > 0).astype(np.uint16)[self._order.arc],
            tally=tally,
            owned=with_total(units @ core.wraps).astype(np.int64),
            excess=np.array([core.overflow(total).sum() + too_many_events + misfits], np.int64),
            memo=np.zeros(2**MEMO_BITS, MEMO),
        )
        cost_consists(self._frame, state, new_shift(len(units)))
        return state
