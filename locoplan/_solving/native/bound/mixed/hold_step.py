"""Move the cost of waiting between a terminal's chains, until that of all kinds expects the others' stock."""

from locoplan._base.arrays import Floats
from locoplan._base.compiled import helper
from locoplan._solving.native.bound.lanes import WIDTH, load, lowest, minimum, ramp, splat, total, weight
from locoplan._solving.native.bound.mixed.agreeing import Scratch
from locoplan._solving.native.bound.pieces import Groups
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.bound.stock.steps import Walk

# Added to the variance, so that chains that are sure of their stock do not leap.
_LEAST_VARIANCE = 0.2
_LONGEST_BITS = 3.0
_GAIN = 0.7


@helper
def measure_stock(walk: Walk, group: int, scratch: Scratch) -> None:
    """The mean and the variance of the chain's stock, just after a step."""
    least = splat(FAR)
    for t in range(0, walk.size, WIDTH):
        least = minimum(least, load(walk.work, walk.here + t) + load(walk.work, walk.beyond + t))
    least = splat(lowest(least))
    weights = splat(0.0)
    firsts = splat(0.0)
    seconds = splat(0.0)
    for t in range(0, walk.size, WIDTH):
        part = weight(load(walk.work, walk.here + t) + load(walk.work, walk.beyond + t) - least)
        weights = weights + part
        firsts = firsts + part * ramp(t, 1)
        seconds = seconds + part * ramp(t, 1) * ramp(t, 1)
    mean = total(firsts) / total(weights)
    scratch.mean[group] = mean
    scratch.variance[group] = max(total(seconds) / total(weights) - mean * mean, 0.0)


@helper
def move_holds(groups: Groups, hold: Floats, terminal: int, node: int, coldness: float, scratch: Scratch) -> None:
    """A Newton step on the wait that follows the node, with the stocks that `measure_stock` has found.

    What the chain of all kinds pays more, each kind's own pays less. No chain's share falls below the least.
    """
    group_count = len(groups.members)
    excess = scratch.mean[0]
    variance = scratch.variance[0] + _LEAST_VARIANCE
    most = _LONGEST_BITS / coldness
    for group in range(1, group_count):
        excess -= scratch.mean[group]
        variance += scratch.variance[group]
        most = min(most, groups.share[group * groups.terminal_count + terminal] - groups.least_share)
    least = groups.least_share - groups.share[terminal]
    move = max(min(_GAIN * excess / variance / coldness, most), least, -_LONGEST_BITS / coldness)
    for group in range(group_count):
        change = -move if group else move
        hold[group * groups.node_count + node] += change
        groups.share[group * groups.terminal_count + terminal] += change
