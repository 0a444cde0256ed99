"""Soft minima over rows of float32, eight lanes at a time.

Values are in bits, that is cost over temperature, and the soft minimum of x and y is -log2(2 ** -x + 2 ** -y).
An operand is an array and an offset. Rows are read and written in whole lanes, so arrays have slack at their ends.
"""

from typing import NamedTuple

from locoplan._base.arrays import Floats
from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import (
    WIDTH,
    Lanes,
    bits_of,
    load,
    lowest,
    maximum,
    minimum,
    peek,
    ramp,
    splat,
    store,
    total,
    weight,
)

FAR = 1e15  # The cost of what cannot be.
# Beyond this many bits, a choice is ruled out so surely that two sides need not agree on how surely.
SURE = 64.0


class Row(NamedTuple):
    """A stretch of a flat array."""

    values: Floats
    start: int
    length: int


@inline
def only_first(count: int) -> Lanes:
    """0 in the first `count` lanes, and FAR or more in the rest."""
    return maximum(ramp(1 - count, 1), 0.0) * FAR


@inline
def soft_pair(a: Lanes, b: Lanes) -> Lanes:
    least = minimum(a, b)
    return least + bits_of(weight(maximum(a, b) - least) + 1.0)


@helper
def convolve(out: Row, terms: Row, b: Floats, j: int, stride: int) -> None:
    """out[s] = softmin over t of terms[t] + b[j + s + stride * t]."""
    a, i, count = terms
    for block in range(0, out.length, WIDTH):
        least = splat(FAR)
        for t in range(count):
            least = minimum(least, load(b, j + block + stride * t) + peek(a, i + t))
        weights = splat(0.0)
        for t in range(count):
            weights = weights + weight(load(b, j + block + stride * t) + peek(a, i + t) - least)
        store(out.values, out.start + block, least + bits_of(weights))


@helper
def soft_sum(a: Floats, i: int, j: int, count: int) -> float:
    """softmin over t < count of a[i + t] + a[j + t]."""
    least = splat(FAR)
    for t in range(0, count, WIDTH):
        least = minimum(least, load(a, i + t) + load(a, j + t) + only_first(count - t))
    least = splat(lowest(least))
    weights = splat(0.0)
    for t in range(0, count, WIDTH):
        weights = weights + weight(load(a, i + t) + load(a, j + t) + only_first(count - t) - least)
    value: float = lowest(least + bits_of(splat(total(weights))))
    return value


@inline
def smallest(a: Floats, i: int, count: int) -> Lanes:
    """The least of a[i : i + count], in every lane."""
    least = splat(FAR)
    for t in range(0, count, WIDTH):
        least = minimum(least, load(a, i + t) + only_first(count - t))
    return splat(lowest(least))


@inline
def fill_far(a: Floats, i: int, count: int) -> None:
    for t in range(0, count, WIDTH):
        store(a, i + t, FAR)
