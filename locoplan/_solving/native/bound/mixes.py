"""A mix is the units on one train, as a count for each kind."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from locoplan._base.arrays import Ints


@dataclass(frozen=True)
class Mixes:
    """Every mix of up to `most` units, numbered from the smallest. The first is the empty one."""

    kind_count: int
    most: int

    def __len__(self) -> int:
        return self.count_up_to(self.most)

    def count_up_to(self, size: int) -> int:
        return math.comb(size + self.kind_count, self.kind_count)

    @cached_property
    def units(self) -> Ints:
        """By mix and kind."""
        kinds = range(self.kind_count)
        trains = (train for size in range(self.most + 1) for train in combinations_with_replacement(kinds, size))
        return np.array([[train.count(kind) for kind in kinds] for train in trains], np.int64)

    @cached_property
    def size(self) -> Ints:
        return np.asarray(self.units.sum(axis=1))

    @cached_property
    def plus(self) -> list[Ints]:
        """plus[a][b] is the mix of a and b together. It is there for the first mixes b, which fit beside a."""
        sizes = self.size.tolist()
        beside = (self.units[: self.count_up_to(self.most - size)] for size in sizes)
        return [self.find(units + others) for units, others in zip(self.units, beside, strict=True)]

    def find(self, units: Ints) -> Ints:
        """The number of each of those mixes."""
        keys, order = self._sorted_keys
        return order[np.searchsorted(keys, self._keys(units))]

    @cached_property
    def _sorted_keys(self) -> tuple[Ints, Ints]:
        keys = self._keys(self.units)
        return np.sort(keys), np.argsort(keys)

    def _keys(self, units: Ints) -> Ints:
        return np.asarray(units @ (self.most + 1) ** np.arange(self.kind_count))
