"""The kernels that fit shifts to a plan's moves, so that those take few locomotives.

A pool is the units of one type at one terminal. It owns as many as keep its stock from falling below nothing. It may
instead borrow the last few, at a rate for each minute that it lacks them. A mover is a train or a light move.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._base.compiled import helper, inline, kernel, uniform

DEEPEST_LOAN = 6
_TYPICAL_LIGHT_STEP = 60
_RISE_OF_THE_PRICE = 1.25


class Pools(NamedTuple):
    """The events at which units join or leave each pool. Those of pool p are `first[p]` to `first[p + 1]`."""

    first: Ints
    ownership: Floats
    pool: Ints  # This and the next three are by event.
    minute: Ints  # With no shift.
    change: Ints
    mover: Ints


class Movers(NamedTuple):
    """The trains, then the light moves, and a last one that never moves. `events` lists theirs from `first`."""

    first: Ints
    events: Ints
    trains: Ints  # By train: the train ids that it stands for.
    allowed: Bools  # By train and shift, from the earliest that any may have to as much later.


class Interest(NamedTuple):
    """What a loan costs, as a share of a week's ownership."""

    a_minute: float
    a_loan: float


NO_LOANS = Interest(1.0, 1.0)


class Terms(NamedTuple):
    """What a fitting pays for."""

    interest: Interest
    price: float  # For each train that is shifted,
    price_a_minute: float  # and for each minute of that.
    most: int  # Trains that may be shifted.


class Fit(NamedTuple):
    """The shifts, and the working space."""

    shift: Ints  # By mover.
    cost: Floats  # By pool.
    order: Ints  # Each pool's events as they stood in time when it was last costed,
    key: Ints  # and twice their minutes, with 1 more for a departure.
    trial_cost: Floats
    touched: Ints  # The pools of the move that is being tried, after their count.
    moved: Ints  # Likewise its movers, each beside its shift before.
    lacking: Floats  # What it would cost to borrow each of the last few units.
    random: NDArray[np.uint64]


@helper
def _pool_cost(pools: Pools, fit: Fit, pool: int, interest: Interest) -> float:
    """A week's cost of the units that the pool owns or borrows, and of those that are on their way to it."""
    first = pools.first[pool]
    end = pools.first[pool + 1]
    weeks = 0
    for place in range(first, end):
        event = fit.order[place]
        minute = pools.minute[event] + fit.shift[pools.mover[event]]
        weeks += pools.change[event] * (minute // WEEK)
        key = 2 * (minute % WEEK) + (pools.change[event] < 0)
        while place > first and fit.key[place - 1] > key:
            fit.key[place] = fit.key[place - 1]
            fit.order[place] = fit.order[place - 1]
            place -= 1
        fit.key[place] = key
        fit.order[place] = event
    stock = lowest = 0
    for place in range(first, end):
        stock += pools.change[fit.order[place]]
        lowest = min(lowest, stock)
    for depth in range(DEEPEST_LOAN):
        fit.lacking[depth] = 0
    for place in range(first, end):
        before = stock - lowest
        stock += pools.change[fit.order[place]]
        until = fit.key[place + 1] // 2 if place + 1 < end else fit.key[first] // 2 + WEEK
        for depth in range(stock - lowest, DEEPEST_LOAN):
            fit.lacking[depth] += interest.a_minute * (until - fit.key[place] // 2) + interest.a_loan * (before > depth)
    units = float(weeks - lowest)
    for depth in range(DEEPEST_LOAN):
        units -= max(1 - fit.lacking[depth], 0)
    return float(pools.ownership[pool] * units)


@inline
def _move(pools: Pools, movers: Movers, fit: Fit, mover: int, shift: int) -> None:
    """Add a mover's new shift to the move that is being tried."""
    fit.moved[0, 0] += 1
    fit.moved[fit.moved[0, 0], 0] = mover
    fit.moved[fit.moved[0, 0], 1] = fit.shift[mover]
    fit.shift[mover] = shift
    for place in range(movers.first[mover], movers.first[mover + 1]):
        pool = pools.pool[movers.events[place]]
        if fit.trial_cost[pool] < np.inf:
            fit.trial_cost[pool] = np.inf
            fit.touched[0] += 1
            fit.touched[fit.touched[0]] = pool


@helper
def _push_light_moves(pools: Pools, movers: Movers, fit: Fit, train: int, step: int) -> None:
    """Take along the light moves that the train's last step has left without their units, or too late for it."""
    for place in range(movers.first[train], movers.first[train + 1]):
        event = movers.events[place]
        if pools.change[event] * step < 0:
            continue
        pool = pools.pool[event]
        for other in range(pools.first[pool], pools.first[pool + 1]):
            light = pools.mover[other]
            is_light = len(movers.trains) <= light < len(fit.shift) - 1
            if is_light and pools.change[other] * step < 0 and fit.moved[0, 0] + 1 < len(fit.moved):
                ahead = pools.minute[event] + fit.shift[train] - pools.minute[other] - fit.shift[light]
                passed = ahead * np.sign(step) % WEEK
                if 0 < passed <= abs(step):
                    _move(pools, movers, fit, light, fit.shift[light] + passed * np.sign(step))


@helper
def _try(
    pools: Pools, movers: Movers, fit: Fit, mover: int, shift: int, pushes: bool, interest: Interest, most: float
) -> bool:
    """Give the mover that shift, if the pools then cost at most that much more."""
    fit.moved[0, 0] = fit.touched[0] = 0
    step = shift - fit.shift[mover]
    _move(pools, movers, fit, mover, shift)
    if pushes:
        _push_light_moves(pools, movers, fit, mover, step)
    rise = 0.0
    for place in range(1, fit.touched[0] + 1):
        pool = fit.touched[place]
        fit.trial_cost[pool] = _pool_cost(pools, fit, pool, interest)
        rise += fit.trial_cost[pool] - fit.cost[pool]
    if rise <= most:
        for place in range(1, fit.touched[0] + 1):
            fit.cost[fit.touched[place]] = fit.trial_cost[fit.touched[place]]
        return True
    for place in range(fit.moved[0, 0], 0, -1):
        fit.shift[fit.moved[place, 0]] = fit.moved[place, 1]
    return False


@inline
def _proposed(movers: Movers, fit: Fit, train: int) -> int:
    """No shift, any shift, or one near the train's own."""
    reach = movers.allowed.shape[1] // 2
    draw = uniform(fit.random)
    if draw < 0.15 and fit.shift[train]:
        return 0
    if draw < 0.5:
        return int(uniform(fit.random) * (2 * reach + 1) // 1 - reach)
    step = 1 + int(uniform(fit.random) ** 3 * reach)
    return int(min(max(fit.shift[train] + (step if draw < 0.75 else -step), -reach), reach))


@kernel
def anneal_shifts(pools: Pools, movers: Movers, fit: Fit, terms: Terms, temperatures: Floats) -> None:
    """A Metropolis move for each mover, at each temperature. The price of a train rises while too many are shifted."""
    trains = len(movers.trains)
    reach = movers.allowed.shape[1] // 2
    for pool in range(len(fit.cost)):
        fit.cost[pool] = _pool_cost(pools, fit, pool, terms.interest)
    shifted = 0
    for train in range(trains):
        shifted += movers.trains[train] * (fit.shift[train] != 0)
    price = terms.price
    for sweep in range(len(temperatures)):
        price = price * _RISE_OF_THE_PRICE if shifted >= terms.most else max(price / _RISE_OF_THE_PRICE, terms.price)
        for mover in range(len(fit.shift) - 1):
            most = -temperatures[sweep] * np.log(uniform(fit.random))
            old = fit.shift[mover]
            if mover >= trains:
                step = int(_TYPICAL_LIGHT_STEP * np.log(uniform(fit.random) / uniform(fit.random)))
                _try(pools, movers, fit, mover, old + step, mover < trains, terms.interest, most)
                continue
            new = _proposed(movers, fit, mover)
            more = movers.trains[mover] * (int(new != 0) - int(old != 0))
            if new != old and movers.allowed[mover, reach + new] and (more <= 0 or shifted + more <= terms.most):
                most -= more * price + terms.price_a_minute * (abs(new) - abs(old))
                shifted += more * _try(pools, movers, fit, mover, new, uniform(fit.random) < 0.5, terms.interest, most)


@kernel
def lessen_shifts(pools: Pools, movers: Movers, fit: Fit) -> None:
    """Bring each train back towards its own time, until none can come nearer without another locomotive."""
    reach = movers.allowed.shape[1] // 2
    for pool in range(len(fit.cost)):
        fit.cost[pool] = _pool_cost(pools, fit, pool, NO_LOANS)
    has_lessened = True
    while has_lessened:
        has_lessened = False
        for train in range(len(movers.trains)):
            minutes = 0
            while minutes < 2 * abs(fit.shift[train]):
                new = minutes // 2 * np.sign(fit.shift[train])
                if movers.allowed[train, reach + new]:
                    has_lessened |= _try(pools, movers, fit, train, new, minutes % 2 == 1, NO_LOANS, 1e-6)
                minutes += 1
