"""One run of annealing, from hot to cold."""

import numpy as np

from locoplan._network.flow import Flow
from locoplan._solving.native.effort import Effort
from locoplan._solving.native.search.annealing import Annealing
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.threads import Threads
from locoplan._solving.task import Incumbent

_SETTLE_WORK = 6e-8  # In seconds of one core, to settle one node in a search.
_SETTLES_PER_NODE = 20


def cool(
    best: Incumbent,
    circulation: Circulation,
    start: Flow,
    temperatures: tuple[float, float],
    rounds: int,
    effort: Effort,
    threads: Threads,
    random: np.random.Generator,
    fleet_price: float = 0.0,
) -> None:
    core, (hot, cold) = circulation.core, temperatures
    settles = _SETTLES_PER_NODE * core.node_count + 20_000
    annealing = Annealing(circulation, core.to_units(start), threads, random)
    # A search that has little time cannot undo much disorder.
    hot = max(hot * min(min(rounds, effort.left / (settles * _SETTLE_WORK)) / 400, 1), cold)
    lowest, unsent, sent_at = best.score, None, 0
    for step, fraction in enumerate(effort.stretch(0.98 * effort.left, rounds), 1):
        annealing.run_round(hot * (cold / hot) ** (fraction / 0.95) if fraction < 0.95 else cold / 10, settles)
        effort.charge(settles * _SETTLE_WORK * threads.size)
        units = annealing.units
        if (cost := core.cost(units) - fleet_price * int(core.wraps @ units)) < lowest:
            lowest, unsent = cost, units
        if unsent is not None and (step >= sent_at + 5 or fraction > 0.95 or effort.left <= 0):
            best.offer(core.to_flow(unsent))
            unsent, sent_at = None, step
        if step % max(5, min(rounds, int(effort.left / (settles * _SETTLE_WORK)) + step) // 100) == 0:
            annealing.revalue(fleet_price)
