"""Which arcs to close so that the next circulation keeps the work-event limits that this one broke."""

import numpy as np

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._solving.native.search.core import Core


def arcs_to_close(core: Core, units: Ints, merit: Floats) -> Bools:
    """The events to close, given these units. Of those that compete, the ones with most `merit` stay."""
    close = np.zeros(len(units), bool)
    # A stop may not have both events. Closing the smaller leaves the net change, so a circulation still exists.
    rivals = np.flatnonzero(core.rival > np.arange(len(units)))
    rivals = rivals[(units[rivals] > 0) & (units[core.rival[rivals]] > 0)]
    close[np.where(units[rivals] < units[core.rival[rivals]], rivals, core.rival[rivals])] = True
    if core.layer.limits.rations_events:
        close[core.events] |= _surplus_events(core, units[core.events] > 0, merit[core.events])
    return close


def _surplus_events(core: Core, used: Bools, merit: Floats) -> Bools:
    """The events beyond the cap of a terminal-day that is over it, and those at the sites beyond the budget."""
    limits = core.layer.limits
    place = core.terminal_day[core.events]
    counts = np.bincount(place[used], minlength=len(limits.site))
    order = np.lexsort((-merit, ~used, place))
    rank = np.empty(len(place), np.int64)
    rank[order] = np.arange(len(place)) - np.searchsorted(place[order], place[order])
    allowed = rank < limits.event_cap[place]
    surplus: Bools = ~allowed & (counts > limits.event_cap)[place]
    if len(limits.open_sites(counts)) > limits.budget:
        site = limits.site[place]
        worth = np.bincount(site[site >= 0], (merit * allowed)[site >= 0], len(limits.site))
        surplus |= (site >= 0) & ~np.isin(site, np.argsort(-worth, kind="stable")[: limits.budget])
    return surplus
