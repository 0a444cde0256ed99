"""The counts that limits apply to, kept up to date as the annealing moves."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from locoplan._base.arrays import Ints
from locoplan._solving.native.compiled import helper, inline
from locoplan._solving.native.search.core import Core

Records = NDArray[Any]
SITES_TO_SPARE, FLEET_TO_SPARE = 0, 1


class Tally(NamedTuple):
    """`spare`, `events_to_spare` and `site_events` are views of `counts`, so one copy brings all three up to date.

    `wraps` and `first_wait` are by step. While its units wait, a light arc takes room from the ground steps that
    `waits` lists from `first_wait`.
    """

    counts: Records
    spare: Records
    events_to_spare: Records
    site_events: Records
    site: Records
    wraps: Records
    first_wait: Records
    waits: Records


def new_tally(core: Core, arc_of_step: Ints, forward_step: Ints) -> Tally:
    site, waiting = core.layer.limits.site, core.waiting[:, arc_of_step]
    counts = np.zeros(2 + 2 * len(site), np.int64)
    views = np.split(counts, [2, 2 + len(site)])
    return Tally._make(
        [counts, *views, site, core.wraps[arc_of_step], waiting.indptr.astype(np.int64), forward_step[waiting.indices]]
    )


def recount(tally: Tally, core: Core, units: Ints) -> None:
    limits = core.layer.limits
    events = np.bincount(core.terminal_day[(core.terminal_day >= 0) & (units > 0)], minlength=len(limits.site))
    tally.events_to_spare[:] = limits.event_cap - events
    tally.site_events[:] = np.bincount(limits.site[limits.site >= 0], events[limits.site >= 0], len(limits.site))
    tally.spare[:] = limits.budget - np.count_nonzero(tally.site_events), limits.max_fleet - core.wraps @ units


@inline
def has_room(tally: Tally, place: int) -> bool:
    """For one more event at that terminal-day."""
    site = tally.site[place]
    return bool(
        tally.events_to_spare[place] > 0
        and (site < 0 or tally.site_events[site] > 0 or tally.spare[SITES_TO_SPARE] > 0)
    )


@helper
def count_event(tally: Tally, place: int, change: int) -> None:
    tally.events_to_spare[place] -= change
    site = tally.site[place]
    if site >= 0:
        tally.spare[SITES_TO_SPARE] += min(tally.site_events[site], 1)
        tally.site_events[site] += change
        tally.spare[SITES_TO_SPARE] -= min(tally.site_events[site], 1)
