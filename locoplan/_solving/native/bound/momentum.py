"""A price that keeps moving one way gathers speed."""

from locoplan._base.compiled import inline
from locoplan._solving.native.bound.lanes import Lanes, maximum, minimum

# Makes any product of two changes in the same direction larger than a momentum.
_SAME_WAY = 1e12


@inline
def with_momentum(change: Lanes, last_change: Lanes, momentum: float) -> Lanes:
    """The change, plus that share of the last one in the lanes where both go the same way."""
    return change + last_change * minimum(maximum(last_change * change * _SAME_WAY, 0.0), momentum)
