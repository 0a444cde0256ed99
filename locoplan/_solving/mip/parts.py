"""What the families of constraints are made of."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from locoplan._base.arrays import Floats, Ints


@dataclass(frozen=True)
class Columns:
    """The column of each variable. All are whole numbers. The paper's symbols are in the comments."""

    units: Ints  # x, by type and arc of the network
    light_units: Ints  # x, by type and light arc
    light_trains: Ints  # u
    set_out: Ints  # y, at each intermediate stop
    pick_up: Ints
    site_open: Ints  # z or omega
    consist: Ints  # 1 for the consist that pulls, on each leg that has a choice
    type_boards: Ints  # By type and stop, if there are several types: 1 if it may be picked up, 0 if set out
    shop_units: Ints  # For each type that has a share in the shop
    dearer_units: Ints  # For each type that can be leased: its units that cost the higher of its two rates
    leases: Ints  # For each type whose lease is the lower rate: 1 if all its own units are in use
    changed: Ints  # With a reference: 1 for each decision that differs from it

    @staticmethod
    def numbered(**shapes: tuple[int, ...]) -> "Columns":
        """Blocks of those shapes, one after another."""
        blocks = {}
        first = 0
        for name, shape in shapes.items():
            blocks[name] = first + np.arange(np.prod(shape, dtype=int)).reshape(shape)
            first += blocks[name].size
        return Columns(**blocks)

    @property
    def count(self) -> int:
        return sum(block.size for block in vars(self).values())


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
    """That many rows, with each value at its row and column. The three are broadcast against each other."""
    row, column, values = (part.ravel() for part in np.broadcast_arrays(row, column, np.asarray(value, float)))
    return sparse.coo_array((values, (row, column)), shape=(count, columns.count))


def sums(columns: Columns, summed: Ints, factor: float = 1.0) -> sparse.coo_array:
    """A row for each place on the last axis of `summed`: the sum of its columns there, times a factor."""
    count = summed.shape[-1]
    return rows_of(columns, count, np.arange(count), summed, factor)
