"""The worth of each type of unit at each node, from the linear relaxation of a core.

These worths prove nothing. They make the reduced costs of all types agree, so that a search can trade one for another.
"""

from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.light_arcs import LightArcs
from locoplan._network.type_rules import cannot_run_alone
from locoplan._solving.native.parameters import SEARCHING
from locoplan._solving.native.search.mixed.relaxation_steps import Arcs, Balance, draw_up_shortlists, step_worths
from locoplan._solving.native.search.quotas import Quotas, with_total
from locoplan._solving.native.search.typed_core import TypedCore, type_bits
from locoplan._solving.task import Task

_SHORTLIST = 16
_STEPS_BETWEEN_SHORTLISTS = 10
_MOMENTUM = 0.9
# Work, in seconds of one core, for one type on one arc in a step, and for one consist in drawing up a shortlist.
_STEP_WORK = 2.5e-8
_CONSIST_WORK = 8e-9


@dataclass(frozen=True)
class Valuation:
    """The worth of a unit by place (see `TypedCore.places`) and type, and a price for each quota."""

    worth: Floats
    prices: Floats

    @staticmethod
    def first(task: Task, worth: Floats) -> "Valuation":
        """From the `worth` at each ground node of a unit of the task's layer, whatever its type."""
        layer = task.layer
        dearer = task.fleet.ownership_per_week - layer.settings.costs.ownership_per_week
        on_ground = worth[:, None] - np.outer(layer.node_minute[: layer.ground_count] / layer.period, dearer)
        return Valuation.from_the_ground(task, on_ground, np.zeros(task.fleet.type_count + 1))

    @staticmethod
    def from_the_ground(task: Task, on_ground: Floats, prices: Floats) -> "Valuation":
        """From the worths by ground node and type, under those prices."""
        layer = task.layer
        at_stops = on_ground[layer.free_nodes[layer.leg_before]]
        # A stop stands at its arrival, which may be in the week before its units are free.
        weeks = layer.wraps[layer.alighting_arcs][layer.leg_before]
        at_stops -= np.outer(weeks, Quotas.of(task).priced_ownership(prices))
        return Valuation(np.vstack([on_ground, at_stops]), prices)

    def light_costs(self, task: Task, arcs: LightArcs) -> Floats:
        """For each light arc, the least reduced cost of a unit of any type, without the train's own cost."""
        least = np.full(len(arcs), np.inf)
        ownership = Quotas.of(task).priced_ownership(self.prices)
        is_shut = cannot_run_alone(task.network, task.fleet, arcs)
        for per_week, worth, shut in zip(ownership, self.worth.T.copy(), is_shut, strict=True):
            np.minimum(least, per_week * arcs.wraps + worth[arcs.tail] - worth[arcs.head], out=least, where=~shut)
        return np.asarray(least + task.network.settings.costs.relocation_per_minute * arcs.minutes)


class Relaxation:
    """Moves a valuation towards the best one for a core. `step_work` is the work of one step."""

    def __init__(self, typed: TypedCore, quotas: Quotas, start: Valuation) -> None:
        core = typed.core
        self._typed = typed
        self._quotas = quotas
        self._start = start
        self._steps = 0
        self._has_likings = False
        self.prices = start.prices
        terminal = core.layer.node_terminal[core.ground_nodes]
        first_ground = np.append(np.flatnonzero(np.diff(terminal, prepend=-1)), len(terminal))
        self.shortlist = np.full((core.stretches.stop, _SHORTLIST), -1)
        self._arcs = Arcs(
            tail=core.tail,
            head=core.head,
            upper=core.upper,
            wraps=core.wraps,
            cost=core.unit_cost.copy(),
            shut_to=type_bits(typed.cannot_go_alone),
            first_optional=core.feeds.start,
            need=typed.need,
            minutes=typed.minutes,
            shortlist=self.shortlist,
            liking=np.zeros(self.shortlist.shape),
            first_ground=first_ground,
        )
        worth = start.worth[typed.places]
        types = typed.fleet.type_count
        self._balance = Balance(
            worth=worth,
            ahead=worth.copy(),
            shortfall=np.zeros_like(worth),
            stiffness=np.zeros_like(worth),
            ownership=quotas.priced_ownership(start.prices),
            owned=np.zeros(types),
            units=np.zeros(len(core.tail)),
            chance=np.zeros(self.shortlist.shape),
            scratch=np.zeros((4, max(np.diff(first_ground).max(), types, _SHORTLIST))),
        )
        layer = core.layer
        arrivals = layer.node_minute[layer.head[layer.train_arcs]]
        minute = np.append(layer.node_minute[: layer.ground_count], arrivals[layer.leg_before])
        self._share_of_week_left = 0.5 - minute[typed.places] / layer.period
        consists = int(np.diff(typed.consists.first)[typed.need].sum())
        self.step_work = _STEP_WORK * types * len(core.tail) + _CONSIST_WORK * consists / _STEPS_BETWEEN_SHORTLISTS

    @property
    def valuation(self) -> Valuation:
        worth = self._start.worth.copy()
        worth[self._typed.places] = self._balance.worth
        return Valuation(worth, self.prices)

    @property
    def reduced_costs(self) -> Floats:
        """By arc and type, without the fixed costs."""
        core = self._typed.core
        worth = self._balance.worth
        owning = np.outer(core.wraps, self._balance.ownership)
        return np.asarray(core.unit_cost[:, None] + owning + worth[core.tail] - worth[core.head])

    @property
    def units(self) -> Floats:
        """The last step's units of all types on each event and light arc. Other arcs have 0."""
        return self._balance.units

    @property
    def likeliest(self) -> Ints:
        """By type and leg, the consist that had the best chance in the last step."""
        rows = self.shortlist[np.arange(len(self.shortlist)), self._balance.chance.argmax(axis=1)]
        return np.asarray(self._typed.consists.units[rows[self._typed.core.stretch_of_leg]].T)

    def share_fixed_costs(self, slope: Floats) -> None:
        """From now on, each unit pays `slope` towards its arc's fixed cost."""
        self._arcs.cost[:] = self._typed.core.unit_cost + slope

    def step(self, temperature: float) -> None:
        if self._steps % _STEPS_BETWEEN_SHORTLISTS == 0 and not self._has_likings:
            draw_up_shortlists(self._arcs, self._typed.consists, self._balance)
        step_worths(self._arcs, self._typed.consists, self._balance, temperature, _MOMENTUM)
        self._steps += 1

    def settle(self, slope: Floats, temperature: float) -> float:
        """As `Worths` asks."""
        steps = SEARCHING.relaxation_steps[self._steps > 0]
        self.share_fixed_costs(slope)
        for _ in range(steps):
            self.step(temperature * SEARCHING.relaxation_heat)
        return steps * self.step_work

    def draw_towards(self, usual: Ints, weight: Floats) -> None:
        """The smoothed relaxation has no targets."""

    def cheaper_than(self, units: Ints) -> None:
        """Its own flows are fractional."""

    def reinforce(self, amount: float) -> None:
        """Share that much liking among each stretch's consists by their chances. The shortlists are then final."""
        chance = self._balance.chance
        self._arcs.liking[:] += chance * (amount / chance.sum(axis=1, keepdims=True))
        self._has_likings = True

    def step_prices(self, temperature: float) -> None:
        """Raise the price of each quota that the last step's flows exceeded, and lower the others."""
        owned = with_total(self._balance.owned)
        excess = (owned - self._quotas.most) / (np.minimum(owned, self._quotas.most).clip(0) + 3)
        self.set_prices(self.prices + temperature * excess.clip(-0.3, 0.3))

    def set_prices(self, prices: Floats) -> None:
        """The worths follow at once, as if the change in ownership were paid by the minute."""
        self.prices = self._quotas.within_range(prices)
        rise = self._quotas.priced_ownership(self.prices) - self._balance.ownership
        if rise.any():
            shift = np.outer(self._share_of_week_left, rise)
            self._balance.worth[:] += shift
            self._balance.ahead[:] += shift
            self._balance.ownership[:] += rise
