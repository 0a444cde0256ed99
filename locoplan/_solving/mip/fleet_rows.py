"""The constraints on how many locomotives there are: in all, and of each type."""

import numpy as np
from scipy import sparse

from locoplan._base.arrays import UNLIMITED, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.light_arcs import LightArcs
from locoplan._network.space_time import Network
from locoplan._solving.mip.parts import Columns, Rows, rows_of, sums
from locoplan._week.owning import Owning


def types_in_the_shop(owning: Owning) -> Ints:
    return np.flatnonzero(owning.shop_share)


def leasable_types(owning: Owning) -> Ints:
    """The types that have a count available, and a rate for more."""
    return np.flatnonzero((owning.available < UNLIMITED) & np.isfinite(owning.extra_per_week))


def cheaper_to_lease(owning: Owning) -> Ints:
    """Among the leasable types, the places of those whose lease costs less than their ownership."""
    return np.flatnonzero((owning.extra_per_week < owning.per_week)[leasable_types(owning)])


def lower_rates(owning: Owning) -> Floats:
    """What every unit of each type pays for a week. `Columns.dearer_units` pay the rest."""
    rates = owning.per_week.copy()
    leasable = leasable_types(owning)
    rates[leasable] = np.minimum(rates, owning.extra_per_week)[leasable]
    return rates


def fleet_rows(network: Network, owning: Owning, arcs: LightArcs, columns: Columns) -> list[Rows]:
    """No more units cross Monday 00:00, or are in the shop, than may be owned. Those at a higher rate are counted."""
    wraps = np.append(network.wraps, arcs.wraps)
    crossing = np.hstack([columns.units, columns.light_units])[:, wraps > 0]
    in_shop = types_in_the_shop(owning)
    types = len(crossing)
    working = rows_of(columns, types, np.arange(types)[:, None], crossing, wraps[wraps > 0]).tocsr()
    owned = working + rows_of(columns, types, in_shop, columns.shop_units, 1.0)
    enough_owned = working[in_shop] - sparse.diags_array(owning.working_share[in_shop]) @ owned[in_shop]
    in_all = sparse.coo_array(np.ones((int(network.limits.max_fleet < UNLIMITED), types))) @ owned
    scarce = np.flatnonzero(owning.most_owned < UNLIMITED)
    leasable = leasable_types(owning)
    beyond = owned[leasable] - sums(columns, columns.dearer_units)
    # Where the lease is the lower rate, the dearer units are all that are owned, or else all that are available.
    cheap = cheaper_to_lease(owning)
    free = owning.available[leasable].copy()
    free[cheap] = 0
    most_of_use = _most_of_use(network) / owning.working_share.min()
    beyond = beyond - rows_of(columns, len(leasable), cheap, columns.leases, most_of_use)
    all_available = rows_of(
        columns, len(cheap), np.arange(len(cheap)), columns.leases, owning.available[leasable[cheap]]
    )
    return [
        Rows("shop", enough_owned, 0),
        Rows("fleet", in_all, network.limits.max_fleet, elastic=True),
        Rows("available", owned[scarce], owning.available[scarce], elastic=True),
        Rows("dearer_units", beyond, free),
        Rows("own_units_first", all_available - sums(columns, columns.dearer_units[cheap]), 0),
    ]


def _most_of_use(network: Network) -> int:
    """More locomotives than any plan has a use for: each place on each leg, with its waits and a light move."""
    weeks_a_leg = 3 + network.transit.max(initial=0) // WEEK
    return int(
        network.settings.operations.max_units_per_train * (weeks_a_leg * network.leg_count + network.wraps.sum())
    )
