"""Move the cost of waiting between a terminal's chains, until a group expects the stock that its kinds do."""

import math

from locoplan._solving.native.bound.lanes import WIDTH, load, lowest, minimum, ramp, splat, total, weight
from locoplan._solving.native.bound.mixed.pieces import MixedPieces
from locoplan._solving.native.bound.mixed.shortlist import Scratch
from locoplan._solving.native.bound.soft_min import FAR
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.steps import Walk
from locoplan._solving.native.compiled import helper, inline

# Added to the variance, so that chains that are sure of their stock do not leap.
_LEAST_VARIANCE = 0.2
_LONGEST_BITS = 1.0
_GAIN = 0.5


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
def move_holds(pieces: MixedPieces, how: Pass, terminal: int, node: int, scratch: Scratch) -> None:
    """A Newton step for each group of several kinds, on the wait that follows the node.

    What a group's chain pays more, the chain of each of its kinds pays less. No chain's share falls below the least.
    """
    groups = pieces.groups
    group_count, kind_count = groups.members.shape
    singles = group_count - kind_count
    for kind in range(kind_count):
        pieces.owned[singles + kind] += scratch.mean[singles + kind] * groups.weeks[node]
    for group in range(singles):
        excess = scratch.mean[group]
        variance = scratch.variance[group] + _LEAST_VARIANCE
        spare = FAR
        for kind in range(kind_count):
            if groups.members[group, kind]:
                excess -= scratch.mean[singles + kind]
                variance += scratch.variance[singles + kind]
                spare = min(spare, groups.share[(singles + kind) * groups.terminal_count + terminal])
        lowest_move = (groups.least_share - groups.share[group * groups.terminal_count + terminal]) * how.coldness
        bits = max(min(_GAIN * excess / variance, (spare - groups.least_share) * how.coldness), lowest_move)
        bits = min(max(bits, -_LONGEST_BITS), _LONGEST_BITS)
        _charge(pieces, group, terminal, node, bits / how.coldness)
        for kind in range(kind_count):
            if groups.members[group, kind]:
                _charge(pieces, singles + kind, terminal, node, -bits / how.coldness)
                scratch.mean[singles + kind] += math.log(2) * bits * scratch.variance[singles + kind]


@inline
def _charge(pieces: MixedPieces, group: int, terminal: int, node: int, amount: float) -> None:
    pieces.chains.hold[group * pieces.groups.node_count + node] += amount
    pieces.groups.share[group * pieces.groups.terminal_count + terminal] += amount
