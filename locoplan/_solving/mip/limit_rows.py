"""The constraints of the work-event rules (the paper's V1 to V5) and of the planner's other limits."""

import numpy as np
from scipy import sparse

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import ground_limits, handover_waiting, waiting_matrix
from locoplan._network.space_time import Network
from locoplan._network.type_rules import banned_at, banned_on, classes_on, leaders
from locoplan._solving.mip.parts import Columns, Rows, rows_of, sums
from locoplan._week.fleet import Fleet


def stop_places(network: Network) -> Ints:
    """The terminal-day of each intermediate stop."""
    return network.terminal_day[network.stops[0]]


def sites_in_model(network: Network) -> Ints:
    """The sites at which some train stops."""
    sites = network.limits.site[stop_places(network)]
    return np.unique(sites[sites >= 0])


def daily_event_caps(network: Network, columns: Columns) -> Rows:
    """A terminal-day has no more events than its cap."""
    place = np.tile(stop_places(network), 2)
    cap = network.limits.event_cap
    capped = cap[place] < UNLIMITED
    places, row = np.unique(place[capped], return_inverse=True)
    events = np.append(columns.set_out, columns.pick_up)[capped]
    return Rows("event_cap", rows_of(columns, len(places), row, events, 1.0), cap[places], elastic=True)


def site_activation(network: Network, columns: Columns) -> Rows:
    """A stop at a site has an event only if the site is open. A row a stop is tighter than the paper's row a day."""
    site = network.limits.site[stop_places(network)]
    opened = columns.site_open[np.searchsorted(sites_in_model(network), site[site >= 0])]
    events = np.stack([columns.set_out, columns.pick_up])[:, site >= 0]
    if columns.type_boards.size:  # A stop may have both events, so each gets a row.
        return Rows("site_open", sums(columns, events.ravel()) - sums(columns, np.tile(opened, 2)), 0)
    return Rows("site_open", sums(columns, events) - sums(columns, opened), 0)


def site_budget(network: Network, columns: Columns) -> Rows:
    """No more sites are open than the budget allows."""
    opened = columns.site_open
    matrix = rows_of(columns, min(len(opened), 1), 0 * opened, opened, 1.0)
    return Rows("budget", matrix, network.limits.budget, elastic=True)


def parking_capacity(network: Network, arcs: LightArcs, columns: Columns) -> Rows:
    """Units in stock, and those that wait there to go on light or to be handed over, fit in the terminal."""
    limit = ground_limits(network)
    capped = np.flatnonzero(limit < UNLIMITED)
    matrix = sums(columns, columns.units[:, network.ground_arcs][:, capped])
    if len(capped):
        waiting = waiting_matrix(network, arcs).tocsr()[capped].tocoo()
        matrix = matrix + rows_of(columns, len(capped), waiting.row, columns.light_units[:, waiting.col], 1.0)
        waiting = handover_waiting(network).tocsr()[capped].tocoo()
        handed = columns.units[:, network.handover_arcs][:, waiting.col]
        matrix = matrix + rows_of(columns, len(capped), waiting.row, handed, 1.0)
    # One overflow serves all of a terminal's rows, so that the least excess is that of its peak.
    terminal = network.node_terminal[capped]
    return Rows("parking", sparse.coo_array(matrix), limit[capped], elastic=True, overflow=terminal)


def banned_types(network: Network, fleet: Fleet, arcs: LightArcs, columns: Columns) -> Rows:
    """No unit joins or leaves a move where its type is banned. One row has them all."""
    exchanged = columns.units[:, network.boarding_arcs.start : network.alighting_arcs.stop]
    at_trains = exchanged[banned_at(network, fleet, np.append(network.call_nodes, network.free_nodes))]
    banned = np.append(at_trains, columns.light_units[banned_on(network, fleet, arcs)])
    return Rows("banned_types", rows_of(columns, min(len(banned), 1), 0 * banned, banned, 1.0), 0, elastic=True)


def light_leaders(network: Network, fleet: Fleet, arcs: LightArcs, columns: Columns) -> Rows:
    """For each class on its way, a light arc has as many units that may pull it as it has trains."""
    lacking = [
        sums(columns, columns.light_trains[places]) - sums(columns, columns.light_units[able][:, places])
        for places, able in leaders(fleet, classes_on(network, fleet, arcs))
    ]
    return Rows("light_leaders", sparse.vstack([sparse.coo_array((0, columns.count)), *lacking]), 0, elastic=True)
