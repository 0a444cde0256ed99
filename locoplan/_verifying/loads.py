"""A load is the units on one train, as a count for each type or for each kind."""

import math

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._verifying.certificate import InvalidPrices

# More than any certificate of ours has, and few enough to check.
_MOST_LOADS = 2_000


def loads_of(width: int, most: int, limit: int = _MOST_LOADS) -> Ints:
    """A row for each load of up to `most` units, from the smallest. Raises InvalidPrices if there are over `limit`."""
    if (count := math.comb(most + width, width)) > limit:
        raise InvalidPrices(f"A train can be made up in {count:,} ways, which is too many to check.")
    loads = np.zeros((1, 0), np.int64)
    for _ in range(width):
        shorter, units = np.nonzero(loads.sum(axis=1)[:, None] + np.arange(most + 1) <= most)
        loads = np.column_stack([loads[shorter], units])
    return loads[np.argsort(loads.sum(axis=1), kind="stable")]


def sums_of(loads: Ints) -> list[Ints]:
    """sums[a][b] is the row of loads a and b together. It is there for the first rows b, which fit beside a."""
    sizes = loads.sum(axis=1)
    return [rows_in(loads, load + loads[sizes <= sizes[-1] - load.sum()]) for load in loads]


def rows_in(loads: Ints, wanted: Ints) -> Ints:
    """Where each wanted load stands among all loads."""
    digits = (loads.max() + 1) ** np.arange(loads.shape[1])
    order = np.argsort(loads @ digits)
    return np.asarray(order[np.searchsorted(loads @ digits, wanted @ digits, sorter=order)])
