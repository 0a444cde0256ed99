"""Move the cost of waiting between a terminal's chains, until a joint group's expects what its kinds' own do."""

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
    """A Newton step for each joint group on the wait that follows the node, with the stocks of `measure_stock`.

    What its chain pays more, the own chain of each of its kinds pays less. No chain's share falls below the least.
    """
    group_count, kind_count = groups.members.shape
    joint_count = group_count - kind_count
    share = groups.share[terminal :: groups.terminal_count]
    for joint in range(joint_count):
        excess = scratch.mean[joint]
        variance = scratch.variance[joint] + _LEAST_VARIANCE
        most = _LONGEST_BITS / coldness
        for own in range(joint_count, group_count):
            if groups.members[joint, own - joint_count]:
                excess -= scratch.mean[own]
                variance += scratch.variance[own]
                most = min(most, share[own] - groups.least_share)
        least = max(groups.least_share - share[joint], -_LONGEST_BITS / coldness)
        move = max(min(_GAIN * excess / variance / coldness, most), least)
        hold[joint * groups.node_count + node] += move
        share[joint] += move
        for own in range(joint_count, group_count):
            if groups.members[joint, own - joint_count]:
                hold[own * groups.node_count + node] -= move
                share[own] -= move
                scratch.mean[own] += scratch.variance[own] * move * coldness
