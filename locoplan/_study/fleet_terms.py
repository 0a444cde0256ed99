"""Compare what two fleets of the same types charge for one and the same plan."""

import math
from collections.abc import Iterator
from itertools import accumulate

from locoplan._base.arrays import UNLIMITED
from locoplan._week.fleet import Fleet


def is_no_cheaper(ours: Fleet, theirs: Fleet) -> bool:
    """Whether every plan that our fleet allows is allowed by theirs, and costs no more there."""
    return bool((ours.active_per_minute >= theirs.active_per_minute).all()) and extra_ownership(ours, theirs)[0] >= 0


def extra_ownership(ours: Fleet, theirs: Fleet) -> tuple[float, float]:
    """The least and the most by which any plan's ownership and leases cost more with our fleet than with theirs.

    A plan that a fleet does not allow costs infinitely much with it.
    """
    least = most = 0.0
    for type_ in range(ours.type_count):
        extras = list(accumulate(_extra_by_stretch(ours, theirs, type_), initial=0.0))
        least += min(extras)
        most += max(extras)
    return least, most


def _extra_by_stretch(ours: Fleet, theirs: Fleet, type_: int) -> Iterator[float]:
    """What a type's units cost more with our fleet, for each stretch of them over which neither price changes."""
    limits = {int(fleet.owning.available[type_]) for fleet in (ours, theirs)} - {UNLIMITED}
    starts = sorted({0, *limits})
    for start, end in zip(starts, [*starts[1:], math.inf], strict=True):
        our_price = _price_of_next(ours, type_, start)
        their_price = _price_of_next(theirs, type_, start)
        if our_price != their_price:
            yield (our_price - their_price) * (end - start)


def _price_of_next(fleet: Fleet, type_: int, units: int) -> float:
    """What one more unit of a type costs a plan that has that many."""
    prices = fleet.owning.per_week if units < fleet.owning.available[type_] else fleet.owning.extra_per_week
    return float(prices[type_])
