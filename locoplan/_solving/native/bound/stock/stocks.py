"""The chains' ranges of stock, and the room for their messages."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Floats, Ints

# A chain's first rows hold what it pays for its stock at the start of the week and at the end.
CLOSING_ROWS = 2


class Stocks(NamedTuple):
    """Each chain's stock runs from 0 to `size` - 1 in the sweeps; `reached` is the highest that was at all likely.

    From `start`, `messages` has the closing rows and then a row for each step: the soft least cost of the side from
    which the last pass came.
    """

    size: Ints
    reached: Ints
    start: Ints
    messages: Floats

    @staticmethod
    def empty(size: Ints, steps: Ints) -> "Stocks":
        """For chains with that many steps."""
        start = np.append(0, np.cumsum(size * (CLOSING_ROWS + steps)))
        return Stocks(size, np.zeros(len(size), np.int64), start, np.zeros(start[-1], np.float32))

    def take_over(self, old: "Stocks", bulk: Floats) -> None:
        """Take what `old` has reached, and its closing prices. Each unit beyond its range costs the chain's `bulk`."""
        self.reached[:] = old.reached
        chain = np.repeat(np.arange(len(self.size)), self.size)
        stock = np.arange(len(chain)) - (np.cumsum(self.size) - self.size)[chain]
        known = np.minimum(stock, old.size[chain] - 1)
        for row, sign in enumerate((1, -1)):
            closing = old.messages[old.start[chain] + row * old.size[chain] + known]
            place = self.start[chain] + row * self.size[chain] + stock
            self.messages[place] = closing + sign * bulk[chain] * (stock - known)
