"""What the families of constraints are made of."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from locoplan._base.arrays import Floats, Ints


@dataclass(frozen=True)
class Columns:
    """The column of each variable. All are whole numbers."""

    units: Ints  # x on each arc of the network
    light_units: Ints  # x on each light arc
    light_trains: Ints  # u
    set_out: Ints  # y at each intermediate stop
    pick_up: Ints
    site_open: Ints  # z or omega

    @property
    def count(self) -> int:
        return sum(len(block) for block in vars(self).values())


@dataclass(frozen=True)
class Rows:
    """A family of constraints: matrix @ x <= limit, or = limit.

    An elastic family may be broken to explain why no plan exists. Its rows with the same `overflow` share the excess.
    """

    name: str
    matrix: sparse.coo_array
    limit: float | Ints
    equal: bool = False
    elastic: bool = False
    overflow: Ints | None = None


def rows_of(columns: Columns, count: int, row: Ints, column: Ints, value: float | Floats | Ints) -> sparse.coo_array:
    return sparse.coo_array((np.ones(len(row)) * value, (row, column)), shape=(count, columns.count))


def two_terms(columns: Columns, first: Ints, factor: float, second: Ints) -> sparse.coo_array:
    """A row of first + factor * second for each pair of columns."""
    rows = np.tile(np.arange(len(first)), 2)
    return rows_of(columns, len(first), rows, np.append(first, second), np.repeat([1.0, factor], len(first)))
