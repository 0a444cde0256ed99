"""Simulated annealing of a flow of several types on a core, by several threads at once."""

import numpy as np

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.search.cooling import Cooling, Resources
from locoplan._solving.native.search.mixed.quotas import Quotas, with_total
from locoplan._solving.native.search.mixed.relaxation import Relaxation, Valuation
from locoplan._solving.native.search.mixed.shifting import Heat, make_shifts, new_log, repeat_shifts
from locoplan._solving.native.search.mixed.state import (
    ARC,
    MEMO,
    MEMO_BITS,
    STEP,
    Frame,
    State,
    cost_consists,
    new_shift,
)
from locoplan._solving.native.search.mixed.typed_core import TypedCore
from locoplan._solving.native.search.shortest_cycle import new_search
from locoplan._solving.native.search.step_order import StepOrder
from locoplan._solving.native.search.tally import SITES_TO_SPARE, new_tally, recount, without_room

_INT32 = 2**30
_FIRST_STEPS = 60
_STEPS_TO_REVALUE = 10
# A quota's price moves by this share of a unit's cost at a time. While a firm quota is broken, a surcharge grows.
_PRICE_STEP = 0.001
_URGENCY_GROWTH = 1.2
# The relaxation overprices a small quota. So the price of one that lies unused falls by up to this share at a time.
_FASTEST_FALL = 0.4
_NEARLY_USED_UP = 0.1
# Breaking a limit by one costs as much as this many units. It decides only which flow is offered as the closest.
_BREACH = 1e6


class MixedAnnealing:
    """A flow of several types that is being annealed. It must balance and power every train, but may break limits.

    No move breaks an event or parking limit further. The threads work as those of `Annealing` do.
    """

    settle_work = 1.3e-7

    def __init__(
        self, typed: TypedCore, start: Flow, valuation: Valuation, cooling: Cooling, resources: Resources
    ) -> None:
        core = typed.core
        self.node_count = core.node_count
        self._typed = typed
        self._resources = resources
        self._cold = cooling.cold
        self._temperature = cooling.hot
        self._quotas = Quotas.of(resources.best.task)
        self._penalty = 16 * self._quotas.typical_cost
        self._prices = valuation.prices
        self._urgency = np.zeros_like(valuation.prices)
        self.relaxation = Relaxation(typed, self._quotas, valuation)
        self._order = order = StepOrder.of(core)
        self._frame = self._frame_of(order)
        by_place = np.argsort(typed.ground_node_near, kind="stable")
        shares = np.array_split(order.forward[by_place[(core.tail != core.head)[by_place]]], resources.threads.size)
        self._seeds = [seeds for seeds in shares if len(seeds)]
        units = core.to_units(start)
        self._states = [self._state_of(units) for _ in range(max(len(self._seeds), 1))]
        self._searches = [new_search(core) for _ in self._seeds]
        self._logs = [new_log(core.node_count, len(units), resources.random) for _ in self._seeds]
        self._reduce_costs(_FIRST_STEPS)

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
        beyond = (state.owned - quotas.most).clip(0)
        breaches = int(state.excess[0] + beyond[quotas.firm].sum())
        fleet = quotas.ownership @ state.owned[:-1] + quotas.surcharge @ beyond
        changed = (arcs["change"] > 0) & (arcs["key"] != arcs["target"])
        changes = changed.sum() - (changed & changed[core.rival] & (core.rival >= 0)).sum() / 2
        moving = core.cost(arcs["total"].astype(np.int64)) + arcs["pull"].sum(dtype=float)
        return float(fleet + moving + core.cost_per_change * changes + _BREACH * quotas.typical_cost * breaches)

    @property
    def valuation(self) -> Valuation:
        """As the annealing has left it, without the surcharges for broken quotas."""
        self.relaxation.set_prices(self._prices)
        return self.relaxation.valuation

    def to_flow(self, units: Ints) -> Flow:
        return self._typed.core.to_flow(units)

    def run_round(self, temperature: float, work: int) -> None:
        """`work` is the count of nodes for each thread to settle."""
        if not self._seeds:
            return
        self._temperature = temperature
        self._charge_for_the_fleet()
        frame = self._frame
        heat = Heat(temperature, self._penalty)
        shared = self._states[0]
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

    def revalue(self) -> None:
        """Raise the price of each quota that is used up, lower the others, and bring the reduced costs up to date."""
        quotas = self._quotas
        owned = self._states[0].owned
        step = _PRICE_STEP * quotas.typical_cost
        unused = (1 - owned / quotas.most.clip(1) - _NEARLY_USED_UP).clip(0)
        fall = np.maximum(step, _FASTEST_FALL * unused * self._prices)
        self._prices = quotas.within_range(self._prices + np.where(owned >= quotas.most, step, -fall))
        broken = quotas.firm & (owned > quotas.most)
        self._urgency = np.where(broken, _URGENCY_GROWTH * self._urgency + 8 * step, self._urgency / 2)
        self._urgency = quotas.within_range(self._urgency)
        self.relaxation.set_prices(self._prices + self._urgency)
        self._reduce_costs(_STEPS_TO_REVALUE)

    def _charge_for_the_fleet(self) -> None:
        """Beyond a quota, a unit costs its surcharge. Within it, the price is paid back more as the flow cools.

        While it is hot, a unit can thus be given up in one place and taken on in another, without a loss between.
        """
        prices = self.relaxation.prices
        self._frame.rate_below[:] = -prices * min(self._cold / self._temperature, 1)
        self._frame.rate_above[:] = self._quotas.surcharge - prices

    def _reduce_costs(self, steps: int) -> None:
        """Reduce the costs by the worths of a relaxation in which the fixed costs now paid are nearly free."""
        core = self._typed.core
        state = self._states[0]
        total = state.arcs["total"]
        barred = without_room(state.tally, core)
        share = np.where(total > 0, 0.1 / total.clip(1), np.where(barred, 20, 0.8))
        self.relaxation.share_fixed_costs(core.fixed_cost * share)
        for _ in range(steps):
            self.relaxation.step(max(self._temperature, self._cold) / 4)
        self._resources.effort.charge(steps * self.relaxation.step_work * self._resources.threads.size)
        self._frame.rate[:] = self.relaxation.reduced_costs[self._order.arc]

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
            type_key=self._resources.random.integers(-(2**63), 2**63, types),
            consists=typed.consists,
            shortlist=self.relaxation.shortlist,
            quota=self._quotas.most,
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
        arcs["need"] = -1
        arcs["need"][core.stretches] = typed.need
        arcs["minutes"][core.stretches] = typed.minutes
        arcs["fixed"] = core.fixed_cost
        arcs["change"] = core.cost_per_change * (typed.target[0] >= 0)
        arcs["key"] = self._frame.type_key @ units
        arcs["target"] = self._frame.type_key @ typed.target
        each_arc = np.arange(len(total))
        tally = new_tally(core, each_arc, each_arc)
        recount(tally, core, total)
        too_many_events = (-tally.events_to_spare).clip(0).sum() + max(-tally.spare[SITES_TO_SPARE], 0)
        state = State(
            arcs=arcs,
            units=np.ascontiguousarray(units.T, np.int32),
            present=((1 << np.arange(len(units))) @ (units > 0)).astype(np.uint16)[self._order.arc],
            tally=tally,
            owned=with_total(units @ core.wraps).astype(np.int64),
            excess=np.array([core.overflow(total).sum() + too_many_events], np.int64),
            memo=np.zeros(2**MEMO_BITS, MEMO),
        )
        cost_consists(self._frame, state, new_shift(len(units)))
        return state
