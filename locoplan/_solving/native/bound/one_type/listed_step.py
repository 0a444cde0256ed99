"""Move the prices at one end of a listed arc, until its terminal and the arc agree on the units in its train."""

from locoplan._base.arrays import Floats
from locoplan._base.compiled import inline
from locoplan._solving.native.bound.lanes import WIDTH, load, lowest, maximum, minimum, ramp, splat, store
from locoplan._solving.native.bound.momentum import with_momentum
from locoplan._solving.native.bound.one_type.pieces import Listed
from locoplan._solving.native.bound.soft_min import Row, only_first, smallest
from locoplan._solving.native.bound.stock.chains import Pass, Shape


@inline
def move_listed_prices(shape: Shape, listed: Listed, how: Pass, end: int, costs: Row) -> None:
    """`costs` is the terminal's soft least cost by the units in the train, before their price."""
    work: Floats = costs.values
    ours = costs.start
    theirs = ours + how.span
    count = costs.length
    at = end * shape.light_row
    for t in range(0, count, WIDTH):
        price = load(listed.price, at + t)
        cost = load(listed.cost, (end >> 1) * shape.light_row + t) * how.coldness
        store(work, ours + t, load(work, ours + t) + price)
        store(work, theirs + t, cost - price - load(listed.price, (end ^ 1) * shape.light_row + t))
    our_best = smallest(work, ours, count)
    their_best = smallest(work, theirs, count)
    unmoved = splat(0.0)
    for t in range(0, count, WIDTH):
        terminal = minimum(load(work, ours + t) - our_best, how.sure)
        arc = minimum(load(work, theirs + t) - their_best, how.sure)
        change = (arc - terminal) * 0.5
        if t == 0:  # Only differences matter, so running no train stays free.
            unmoved = splat(lowest(change + only_first(1)))
        change = (change - unmoved) * minimum(maximum(ramp(count - t, -1), 0.0), 1.0)
        change = with_momentum(change, load(listed.speed, at + t), how.momentum)
        store(listed.speed, at + t, change)
        store(listed.price, at + t, load(listed.price, at + t) + change)
