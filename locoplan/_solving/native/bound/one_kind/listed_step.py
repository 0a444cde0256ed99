"""Move the prices at one end of a listed arc, until its terminal and the arc agree on the units in its train."""

from locoplan._base.arrays import Floats
from locoplan._base.compiled import inline
from locoplan._solving.native.bound.lanes import WIDTH, load, lowest, maximum, minimum, ramp, splat, store
from locoplan._solving.native.bound.momentum import with_momentum
from locoplan._solving.native.bound.pieces import Listed, MixRows
from locoplan._solving.native.bound.soft_min import Row, only_first, smallest
from locoplan._solving.native.bound.stock.chains import Pass, Shape


@inline
def move_listed_prices(shape: Shape, listed: Listed, mixes: MixRows, how: Pass, end: int, costs: Row) -> None:
    """`costs` is the terminal's soft least cost by the units in the train, before their price."""
    work: Floats = costs.values
    ours = costs.start
    theirs = ours + how.span
    count = costs.length
    at = end * shape.light_row
    arc = end >> 1
    for t in range(0, count, WIDTH):
        price = load(listed.price, at + t)
        size = load(mixes.size, t)
        cost = minimum(size, 1.0) * listed.cost[arc, 0] + size * listed.cost[arc, 1]
        cost = (cost + load(mixes.ownership, t) * listed.cost[arc, 2]) * how.coldness
        store(work, ours + t, load(work, ours + t) + price)
        store(work, theirs + t, cost - price - load(listed.price, (end ^ 1) * shape.light_row + t))
    our_best = smallest(work, ours, count)
    their_best = smallest(work, theirs, count)
    unmoved = splat(0.0)
    for t in range(0, count, WIDTH):
        terminal = load(work, ours + t) - our_best
        train = load(work, theirs + t) - their_best
        store(listed.belief, at + t, (terminal + train) * 0.5)
        change = (minimum(train, how.sure) - minimum(terminal, how.sure)) * 0.5
        if t == 0:  # Only differences matter, so running no train stays free.
            unmoved = splat(lowest(change + only_first(1)))
        change = (change - unmoved) * minimum(maximum(ramp(count - t, -1), 0.0), 1.0)
        change = with_momentum(change, load(listed.speed, at + t), how.momentum)
        store(listed.speed, at + t, change)
        store(listed.price, at + t, load(listed.price, at + t) + change)
