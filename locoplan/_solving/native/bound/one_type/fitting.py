"""Fit one type's light-train prices to the arcs, so that no light train costs less than its ends pay."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Bools, Ints
from locoplan._base.compiled import as_int, inline, kernel
from locoplan._solving.task import NEVER


class ArcCosts(NamedTuple):
    """The arcs, their costs in whole numbers for a train and for a unit, and a unit's worth at each node."""

    tail: Ints
    head: Ints
    fixed: Ints
    unit: Ints
    worth: Ints
    is_listed: Bools  # If so, only its full trains pay the nodes' prices.


def fit_to_arcs(arcs: ArcCosts, light: Ints) -> None:
    """Make light[tail, k] + light[head, k] at most each arc's cost for k + 1 units, with no price negative or
    lower than it need be: cut where an arc is undercut, then raise the heads, then the tails."""
    _cut(arcs, light.ravel(), light.shape[1])
    heads = np.full_like(light, NEVER)
    _raise(arcs, heads.ravel(), light.ravel(), light.shape[1], True)
    light[:] = NEVER
    _raise(arcs, light.ravel(), heads.ravel(), light.shape[1], False)
    np.minimum(light, heads, out=light)


@inline
def _unit_cost(arcs: ArcCosts, arc: int) -> int:
    return as_int(arcs.unit[arc] + arcs.worth[np.uint64(arcs.tail[arc])] - arcs.worth[np.uint64(arcs.head[arc])])


@kernel
def _cut(arcs: ArcCosts, light: Ints, sizes: int) -> None:
    for arc in range(len(arcs.tail)):
        unit = _unit_cost(arcs, arc)
        for k in range(sizes - 1 if arcs.is_listed[arc] else 0, sizes):
            cost = arcs.fixed[arc] + (k + 1) * unit
            at_tail = np.uint64(arcs.tail[arc] * sizes + k)
            at_head = np.uint64(arcs.head[arc] * sizes + k)
            out = light[at_tail]
            back = light[at_head]
            if out + back > cost:
                out = min(max(out - (out + back - cost + 1) // 2, 0), cost)
                light[at_tail] = out
                light[at_head] = min(back, cost - out)


@kernel
def _raise(arcs: ArcCosts, ours: Ints, theirs: Ints, sizes: int, at_heads: bool) -> None:
    """Lower `ours`, at one end of each arc, to the most that `theirs` at the other end leaves."""
    own, other = (arcs.head, arcs.tail) if at_heads else (arcs.tail, arcs.head)
    for arc in range(len(own)):
        unit = _unit_cost(arcs, arc)
        fixed = arcs.fixed[arc]
        for k in range(sizes - 1 if arcs.is_listed[arc] else 0, sizes):
            at = np.uint64(own[arc] * sizes + k)
            ours[at] = min(ours[at], fixed + (k + 1) * unit - theirs[np.uint64(other[arc] * sizes + k)])
