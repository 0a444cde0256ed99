"""Soft convolutions over mixes, eight results at a time. A table lists the terms that each result takes."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.compiled import helper
from locoplan._solving.native.bound.lanes import (
    WIDTH,
    bits_of,
    gather,
    load,
    lowest,
    minimum,
    peek,
    splat,
    store,
    weight,
)
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.soft_min import FAR, Row


class Recipe(NamedTuple):
    """The terms of each block of eight results, from `first`. A term is a[term] + b[places], with a place a lane.

    A lane with no such term has the place just past the last mix, where every row holds FAR.
    """

    first: Ints
    term: Ints
    places: Ints


def recipes(mixes: Mixes, row: int) -> tuple[Recipe, Recipe]:
    """For out[x] from a[y] and b[x + y]; and for out[x] from a[y] and b[x - y]."""
    count = len(mixes)
    plus, minus = np.full((2, count, row), count)
    for mix, sums in enumerate(mixes.plus):
        plus[mix, : len(sums)] = sums
        minus[mix, sums] = np.arange(len(sums))
    return _recipe(plus), _recipe(minus)


def _recipe(places: Ints) -> Recipe:
    blocks = places.reshape(len(places), -1, WIDTH).transpose(1, 0, 2)
    used = (blocks < len(places)).any(axis=2)
    first = np.append(0, np.cumsum(used.sum(axis=1)))
    return Recipe(first, np.nonzero(used)[1].copy(), blocks[used].astype(np.int32).ravel())


@helper
def combine(recipe: Recipe, out: Row, a: Row, b: Row, coldness: float, scratch: Floats) -> None:
    """Add to each of `out` the soft minimum of its terms. All are in cost units, and what is FAR is passed over."""
    for block in range(out.length // WIDTH):
        own = load(out.values, out.start + block * WIDTH)
        if lowest(own) > FAR / 2:
            continue
        least = splat(FAR)
        end = 0
        for number in range(recipe.first[block], recipe.first[block + 1]):
            shared = peek(a.values, a.start + recipe.term[np.uint64(number)])
            if shared < FAR / 2:
                term = gather(b.values, b.start, recipe.places, number * WIDTH) + shared
                least = minimum(least, term)
                store(scratch, end, term)
                end += WIDTH
        weights = splat(1e-20)
        for t in range(0, end, WIDTH):
            weights = weights + weight((load(scratch, t) - least) * coldness)
        store(out.values, out.start + block * WIDTH, minimum(own + least + bits_of(weights) * (1 / coldness), FAR))
