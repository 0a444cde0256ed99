"""The rides that a plan has on offer, and what its moves charge for one more unit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._network.space_time import Network
from locoplan._plan.moves import Moves
from locoplan._rotations.servicing.records import MOST_LEGS_A_RIDE, MOVE, NOTHING, Index, Records
from locoplan._week.services import services

# New light moves are on offer so often, between each terminal and so many of each type's nearest shops.
_LIGHT_EVERY = 120
_NEAREST_SHOPS = 2
_TRIP = ["origin", "destination", "called"]


class Earlier(NamedTuple):
    """The plan that a steady plan keeps close to."""

    gain: Floats  # By type and leg: the units that join its train there, less those that leave. NaN if it is new.
    light_moves: pd.DataFrame
    cost_per_change: float


def move_table(network: Network, moves: Moves, is_shop: Bools, earlier: Earlier | None) -> pd.DataFrame:
    """The plan's moves, with terminals as numbers, and after them the light moves that it could add.

    `earlier_units` are those of the earlier plan's light move at that time, if it has one.
    """
    terminals = pd.Index(network.terminals)
    own = moves.table.assign(
        origin=terminals.get_indexer(pd.Index(moves.table["from_terminal"])),
        destination=terminals.get_indexer(pd.Index(moves.table["to_terminal"])),
        minutes=moves.table["arrival_minute"] - moves.table["departure_minute"],
    )
    origin, destination = np.nonzero(_pairs_with_a_shop(network, is_shop))
    times = np.arange(0, WEEK, _LIGHT_EVERY)
    ends = {"origin": origin.repeat(len(times)), "destination": destination.repeat(len(times))}
    known = _earlier_light_moves(network, earlier)
    added = pd.concat([pd.DataFrame(ends | {"called": np.tile(times, len(origin))}), known[_TRIP]]).drop_duplicates()
    minutes = network.transit[added["origin"], added["destination"]]
    added = added.assign(kind="light", minutes=minutes, freed=added["called"] + minutes)
    table = pd.concat([own[added.columns], added], ignore_index=True)
    table = table.merge(known.assign(kind="light"), how="left")
    return table.assign(earlier_units=table["earlier_units"].fillna(0).mask(table.duplicated(["kind", *_TRIP]), 0))


def _earlier_light_moves(network: Network, earlier: Earlier | None) -> pd.DataFrame:
    """Those that can still be made."""
    if earlier is None:
        return pd.DataFrame(columns=[*_TRIP, "earlier_units"], dtype="int64")
    moves = earlier.light_moves
    terminals = pd.Index(network.terminals)
    origin, destination = (terminals.get_indexer(pd.Index(moves[end])) for end in ("from_terminal", "to_terminal"))
    trips = moves.assign(origin=origin, destination=destination, called=moves["departure_minute"] % WEEK)
    is_possible = (origin >= 0) & (destination >= 0) & (network.transit[origin, destination] >= 0)
    return trips[is_possible].groupby(_TRIP, as_index=False).agg(earlier_units=("units", "sum"))


def _pairs_with_a_shop(network: Network, is_shop: Bools) -> Bools:
    minutes = np.where(network.transit >= 0, network.transit, np.inf)
    np.fill_diagonal(minutes, np.inf)
    pairs = np.zeros(minutes.shape, bool)
    for shops in is_shop:
        round_trip = np.where(shops, minutes + minutes.T, np.inf)
        np.put_along_axis(pairs, np.argsort(round_trip, kind="stable")[:, :_NEAREST_SHOPS], True, axis=1)
    return np.asarray((pairs | pairs.T) & np.isfinite(minutes))


def move_records(network: Network, moves: Moves, table: pd.DataFrame, earlier: Earlier | None) -> Records:
    """For the moves of `move_table`, whose legs stand in the network's order."""
    costs = network.settings.costs
    operations = network.settings.operations
    legs = _legs(moves)
    is_light = (table["kind"] == "light").to_numpy()
    records = np.zeros(len(table), MOVE)
    for column in ("origin", "destination", "called", "freed"):
        records[column] = table[column]
    records["running"] = table["minutes"] * is_light
    records["room"] = 2**30
    records["room"][: moves.first_light] = _room(moves, operations.max_units_per_train)[: moves.first_light]
    records["classes"] = network.link_classes[table["origin"], table["destination"]] * is_light
    records["feeds"] = NOTHING
    records["feeds"][network.feeder[network.fed]] = network.fed
    records["per_train"] = operations.max_units_per_light_train
    records["per_unit"] = costs.relocation_per_minute * table["minutes"]
    records["crew"] = (costs.light_train_per_minute * table["minutes"] + costs.light_train_start) * is_light
    for event, arcs in (("pick_up", network.boarding_arcs), ("set_out", network.alighting_arcs)):
        records[event][legs] = network.fixed_cost[arcs][legs]
        records[f"{event}_day"] = NOTHING
        records[f"{event}_day"][legs] = network.terminal_day[arcs][legs]
    if rate := network.settings.steady.cost_per_irregular_run:
        trains = moves.table[legs]
        runs = trains["train_id"].map(services(trains))
        records["usual"][legs] = moves.units[:, legs].sum(axis=0)
        records["irregular"][legs] = rate * (runs.map(runs[trains["leg"] == 1].value_counts()) > 1)
    if earlier:
        joining, leaving = (
            np.nan_to_num(side.clip(0).sum(axis=0), nan=NOTHING)
            for side in (earlier.gain[:, legs], -earlier.gain[:, legs])
        )
        records["change"] = earlier.cost_per_change
        records["load"] = table["earlier_units"]
        records["load"][legs] = np.where(network.continues[legs], NOTHING, joining)
        records["joining"][legs] = joining
        records["leaving"][legs] = np.roll(leaving, -1)
    return records


def _legs(moves: Moves) -> slice:
    return slice(int((moves.table["kind"] == "train").sum()))


def _room(moves: Moves, most_units: int) -> Ints:
    """The most units on each leg, given those that pull it. An outage has just its own."""
    most, most_idle = (moves.table[cap].to_numpy(float, na_value=most_units) for cap in ("max_units", "max_deadhead"))
    on_trains = np.minimum(most, moves.active.sum(axis=0) + most_idle).clip(0, most_units)
    return np.asarray(np.where(moves.table["kind"] == "outage", moves.units.sum(axis=0), on_trains), np.int64)


def events_to_spare(network: Network, moves: Moves) -> Ints:
    """By terminal-day, the work events that may be added without opening a site."""
    limits = network.limits
    legs = _legs(moves)
    picks_up = network.terminal_day[network.boarding_arcs][legs][moves.joining[:, legs].any(axis=0)]
    sets_out = network.terminal_day[network.alighting_arcs][legs][moves.leaving[:, legs].any(axis=0)]
    places = np.append(picks_up, sets_out)
    events = np.bincount(places[places >= 0], minlength=len(limits.site))
    is_open = (limits.site < 0) | np.isin(limits.site, limits.open_sites(events))
    return np.where(is_open, limits.event_cap - events, 0)


def list_rides(network: Network, table: pd.DataFrame) -> Ints:
    """Each light move, and each sequence of a run's legs that is not too long and ends at another terminal."""
    continues = np.isin(np.arange(len(table) + 1), np.flatnonzero(network.continues))
    firsts = [np.arange(len(table))]
    while len(firsts) < MOST_LEGS_A_RIDE:
        firsts.append(firsts[-1][continues[firsts[-1] + len(firsts)]])
    first = np.concatenate(firsts)
    last = np.concatenate([moves + further for further, moves in enumerate(firsts)])
    goes_elsewhere = table["origin"].to_numpy()[first] != table["destination"].to_numpy()[last]
    return np.asarray(np.column_stack([first, last])[goes_elsewhere])


def index_of(groups: Ints, group_count: int, minutes: Ints, items: Ints) -> Index:
    """The items, each of which has its group and its minute."""
    order = np.lexsort((minutes % WEEK, groups))
    first = np.searchsorted(groups[order], np.arange(group_count + 1))
    return Index(first, (minutes[order] % WEEK).astype(np.int64), items[order])
