"""The constraints of the work-event rules (the paper's V1 to V5) and of the planner's other limits."""

import numpy as np
from scipy import sparse

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._network.parking import ground_limits, waiting_matrix
from locoplan._solving.mip.parts import Columns, Rows, rows_of, two_terms


def stop_places(layer: Layer) -> Ints:
    """The terminal-day of each intermediate stop."""
    return layer.terminal_day[layer.stops[0]]


def sites_in_model(layer: Layer) -> Ints:
    sites = layer.limits.site[stop_places(layer)]
    return np.unique(sites[sites >= 0])


def daily_event_caps(layer: Layer, columns: Columns) -> Rows:
    """A terminal-day has no more events than its cap."""
    place, cap = np.tile(stop_places(layer), 2), layer.limits.event_cap
    capped = cap[place] < UNLIMITED
    places, row = np.unique(place[capped], return_inverse=True)
    events = np.append(columns.set_out, columns.pick_up)[capped]
    return Rows("event_cap", rows_of(columns, len(places), row, events, 1.0), cap[places], elastic=True)


def site_activation(layer: Layer, columns: Columns) -> Rows:
    """A stop at a site has an event only if the site is open. A row a stop is tighter than the paper's row a day."""
    site = layer.limits.site[stop_places(layer)]
    opened = columns.site_open[np.searchsorted(sites_in_model(layer), site[site >= 0])]
    pick_ups = rows_of(columns, len(opened), np.arange(len(opened)), columns.pick_up[site >= 0], 1.0)
    return Rows("site_open", two_terms(columns, columns.set_out[site >= 0], -1, opened) + pick_ups, 0)


def site_budget(layer: Layer, columns: Columns) -> Rows:
    """No more sites are open than the budget allows."""
    opened = columns.site_open
    return Rows(
        "budget", rows_of(columns, min(len(opened), 1), 0 * opened, opened, 1.0), layer.limits.budget, elastic=True
    )


def parking_capacity(layer: Layer, arcs: LightArcs, columns: Columns) -> Rows:
    """Units in stock, and light units that wait there, fit in the terminal."""
    limit = ground_limits(layer)
    capped = np.flatnonzero(limit < UNLIMITED)
    matrix = rows_of(columns, len(capped), np.arange(len(capped)), columns.units[layer.ground_arcs][capped], 1.0)
    if len(capped):
        waiting = waiting_matrix(layer, arcs).tocsr()[capped].tocoo()
        matrix = matrix + rows_of(columns, len(capped), waiting.row, columns.light_units[waiting.col], 1.0)
    # One overflow serves all of a terminal's rows, so that the least excess is that of its peak.
    return Rows("parking", sparse.coo_array(matrix), limit[capped], elastic=True, overflow=layer.node_terminal[capped])


def fleet_limit(layer: Layer, arcs: LightArcs, columns: Columns) -> Rows:
    """No more units cross Monday 00:00 than may be owned."""
    limited = layer.limits.max_fleet < UNLIMITED
    wraps = np.append(layer.wraps, arcs.wraps) * limited
    crossing = np.append(columns.units, columns.light_units)[wraps > 0]
    matrix = rows_of(columns, int(limited), 0 * crossing, crossing, wraps[wraps > 0])
    return Rows("fleet", matrix, layer.limits.max_fleet, elastic=True)
