"""The counts that limits apply to, kept up to date as the annealing moves."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from locoplan._base.arrays import Bools, Ints
from locoplan._base.compiled import helper, inline
from locoplan._solving.native.search.core import Core

Records = NDArray[Any]
SITES_TO_SPARE = 0


class Tally(NamedTuple):
    """What is left under each limit.

    `spare`, `events_to_spare` and `site_events` are views of `counts`, so one copy brings all three up to date.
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
    """A tally for the core's steps, with nothing counted yet."""
    site = core.layer.limits.site
    waiting = core.waiting[:, arc_of_step]
    counts = np.zeros(1 + 2 * len(site), np.int64)
    spare, events_to_spare, site_events = np.split(counts, [1, 1 + len(site)])
    return Tally(
        counts=counts,
        spare=spare,
        events_to_spare=events_to_spare,
        site_events=site_events,
        site=site,
        wraps=core.wraps[arc_of_step],
        first_wait=waiting.indptr.astype(np.int64),
        waits=forward_step[waiting.indices],
    )


def recount(tally: Tally, core: Core, units: Ints) -> None:
    """Set the tally to that of those units on the core's arcs."""
    limits = core.layer.limits
    events = np.bincount(core.terminal_day[(core.terminal_day >= 0) & (units > 0)], minlength=len(limits.site))
    tally.events_to_spare[:] = limits.event_cap - events
    tally.site_events[:] = np.bincount(limits.site[limits.site >= 0], events[limits.site >= 0], len(limits.site))
    tally.spare[SITES_TO_SPARE] = limits.budget - np.count_nonzero(tally.site_events)


def without_room(tally: Tally, core: Core) -> Bools:
    """Which of the core's arcs are events at a terminal-day that can take no more."""
    site = tally.site[core.terminal_day]
    at_cap = tally.events_to_spare[core.terminal_day] <= 0
    cannot_open = (site >= 0) & (tally.site_events[site] == 0) & (tally.spare[SITES_TO_SPARE] <= 0)
    return np.asarray((at_cap | cannot_open) & (core.terminal_day >= 0))


@inline
def has_room(tally: Tally, place: int) -> bool:
    """Whether that terminal-day can take one more event."""
    site = tally.site[place]
    return bool(
        tally.events_to_spare[place] > 0
        and (site < 0 or tally.site_events[site] > 0 or tally.spare[SITES_TO_SPARE] > 0)
    )


@helper
def count_event(tally: Tally, place: int, change: int) -> None:
    """Count `change` more events at that terminal-day."""
    tally.events_to_spare[place] -= change
    site = tally.site[place]
    if site >= 0:
        tally.spare[SITES_TO_SPARE] += min(tally.site_events[site], 1)
        tally.site_events[site] += change
        tally.spare[SITES_TO_SPARE] -= min(tally.site_events[site], 1)
