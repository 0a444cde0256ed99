"""The model's costs in a unit that suits a MIP solver.

A solver's tolerances are absolute. Were the costs near them, it would call any plan optimal, and report a false bound.
"""

import math
from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Floats
from locoplan._solving.mip.model import Model

# In the solver's unit, a plan costs between these powers of two. Most weeks do so in their own unit, and keep it.
_LEAST_BITS = 14
_MOST_BITS = 34


@dataclass(frozen=True)
class Objective:
    """Costs times two to the power of `shift`, which loses no digit."""

    cost: Floats
    constant: float
    shift: int = 0

    @staticmethod
    def for_solver(model: Model, known_cost: float) -> "Objective":
        """The model's costs in a unit that suits a solver. `known_cost` is the best plan's so far, or infinity."""
        cost = model.cost
        constant = model.constant
        if 0 < known_cost < math.inf:
            # No better plan can use a column that costs more than this. A cost that is lowered keeps a bound true.
            cost = np.minimum(cost, 2 * (known_cost - constant))
            size = known_cost
        else:
            size = float(np.median(cost[cost > 0])) if cost.any() else 1.0
        bits = _bits(size)
        shift = min(max(bits, _LEAST_BITS), _MOST_BITS) - bits
        # Solvers take a number from 1e20 for infinite.
        shift = min(shift, 50 - _bits(max(float(cost.max(initial=0)), -constant)))
        return Objective(np.ldexp(cost, shift), math.ldexp(constant, shift), shift)

    def in_money(self, value: float) -> float:
        """One of the solver's values in the settings' own unit."""
        return math.ldexp(value, -self.shift)


def _bits(size: float) -> int:
    return math.frexp(size)[1]
