"""A good plan and a valid bound in seconds, from circulations alone."""

import numpy as np

from locoplan._arrays import Floats, Ints
from locoplan._network.flow import Flow
from locoplan._network.min_cost_flow import whole
from locoplan._solving.native.circulation import Circulation, price_in, starting_arcs
from locoplan._solving.task import Bound, Incumbent

TYPICAL_UNITS = 3.0
_PRICING_ROUNDS = 4


def find_first_plan(best: Incumbent) -> None:
    task = best.task
    chosen = starting_arcs(task.network, task.arcs)
    if task.start:
        best.offer(task.start)
        chosen = np.union1d(chosen, task.arcs.find(task.start.light.tail, task.start.light.head))
    for done, (circulation, chosen, units, _) in enumerate(price_in(task.network, task.arcs, chosen, TYPICAL_UNITS), 1):  # noqa: B007, B020
        best.offer(circulation.to_flow(units))
        if done == _PRICING_ROUNDS:
            break
    scale_slopes(circulation, circulation.spread(TYPICAL_UNITS), best)
    if task.start:
        scale_slopes(circulation, _slopes_of(task.start, circulation), best)
    if task.options.light_arcs != "exact":
        chosen = starting_arcs(task.network, task.exact_arcs)
    *_, (circulation, _, units, _) = price_in(task.network, task.exact_arcs, chosen, np.inf)
    best.prove(Bound(_optimum(circulation, units), "circulation"))


def scale_slopes(circulation: Circulation, slope: Floats, best: Incumbent, rounds: int = 25) -> None:
    """Charge each used arc its fixed cost over its flow, and solve again, until the flow repeats."""
    upper, (set_outs, pick_ups), before = circulation.upper.copy(), circulation.network.stops, None
    for _ in range(rounds):
        circulation.limit(upper)
        units = circulation.solve(slope)
        best.offer(circulation.to_flow(units))
        if best.finished or np.array_equal(units, before):
            break
        # A stop may not have both events. Closing the smaller leaves the net change, so a circulation still exists.
        both = (units[set_outs] > 0) & (units[pick_ups] > 0)
        upper[np.where(units[set_outs] < units[pick_ups], set_outs, pick_ups)[both]] = 0
        slope = np.where(units > 0, circulation.fixed_cost * circulation.trains(units) / np.maximum(units, 1), slope)
        before = units


def _slopes_of(start: Flow, circulation: Circulation) -> Floats:
    """What an earlier plan has paid for is free, so the circulation keeps what still fits and mends the rest."""
    network, slope = circulation.network, circulation.spread(1.5)
    change = np.diff(start.units)[network.continues[1:]]
    slope[network.stops[0][change < 0]] = slope[network.stops[1][change > 0]] = 0
    slope[circulation.light.start + circulation.arcs.find(start.light.tail, start.light.head)] = 0
    return slope


def _optimum(circulation: Circulation, units: Ints) -> float:
    """Exact for the whole-number costs. The allowance covers the rounding of the costs that they were made from."""
    cost, used = whole(circulation.unit_cost + circulation.spread(np.inf), circulation.scale), units > 0
    value = sum(map(int.__mul__, cost[used].tolist(), units[used].tolist())) / circulation.scale
    return value * (1 - 1e-11) + circulation.network.constant_cost
