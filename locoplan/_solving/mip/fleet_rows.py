"""The constraints on how many locomotives there are: in all, and of each type."""

import numpy as np
from scipy import sparse

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.clock import WEEK
from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._solving.mip.parts import Columns, Rows, rows_of, sums
from locoplan._week.fleet import Fleet


def leasable_types(fleet: Fleet) -> Ints:
    """The types that have a count available, and a rate for more."""
    return np.flatnonzero((fleet.available < UNLIMITED) & np.isfinite(fleet.extra_per_week))


def cheaper_to_lease(fleet: Fleet) -> Ints:
    """Among the leasable types, the places of those whose lease costs less than their ownership."""
    return np.flatnonzero((fleet.extra_per_week < fleet.ownership_per_week)[leasable_types(fleet)])


def lower_rates(fleet: Fleet) -> list[float]:
    """What every unit of each type pays for a week. `Columns.dearer_units` pay the rest."""
    rates = fleet.ownership_per_week.copy()
    leasable = leasable_types(fleet)
    rates[leasable] = np.minimum(rates, fleet.extra_per_week)[leasable]
    return list(rates)


def fleet_rows(network: Network, fleet: Fleet, arcs: LightArcs, columns: Columns) -> list[Rows]:
    """No more units cross Monday 00:00 than may be owned, and those at a type's higher rate are counted."""
    wraps = np.append(network.wraps, arcs.wraps)
    crossing = np.hstack([columns.units, columns.light_units])[:, wraps > 0]

    def owned(types: Ints, in_one_row: bool = False) -> sparse.coo_array:
        rows = np.arange(len(types))[:, None] * (not in_one_row)
        return rows_of(columns, len(np.unique(rows)), rows, crossing[types], wraps[wraps > 0])

    limited = np.arange(fleet.type_count if network.limits.max_fleet < UNLIMITED else 0)
    scarce = np.flatnonzero(fleet.most_owned < UNLIMITED)
    leasable = leasable_types(fleet)
    beyond = owned(leasable) - sums(columns, columns.dearer_units)

    # Where the lease is the lower rate, the dearer units are all that are owned, or else all that are available.
    cheap = cheaper_to_lease(fleet)
    free = fleet.available[leasable].copy()
    free[cheap] = 0
    beyond = beyond - rows_of(columns, len(leasable), cheap, columns.leases, _most_of_use(network))
    all_available = rows_of(
        columns, len(cheap), np.arange(len(cheap)), columns.leases, fleet.available[leasable[cheap]]
    )
    return [
        Rows("fleet", owned(limited, in_one_row=True), network.limits.max_fleet, elastic=True),
        Rows("available", owned(scarce), fleet.available[scarce], elastic=True),
        Rows("dearer_units", beyond, free),
        Rows("own_units_first", all_available - sums(columns, columns.dearer_units[cheap]), 0),
    ]


def _most_of_use(network: Network) -> int:
    """More locomotives than any plan has a use for: each place on each leg, with its waits and a light move."""
    weeks_a_leg = 3 + network.transit.max(initial=0) // WEEK
    return int(
        network.settings.operations.max_units_per_train * (weeks_a_leg * network.leg_count + network.wraps.sum())
    )
