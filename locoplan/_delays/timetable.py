"""A plan's moves as the replay takes them.

A journey is a train run, a light move or an outage. A pool is the idle units of one type at one terminal, or those that
one run hands to another under `power_from`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import WEEK
from locoplan._plan.moves import list_moves
from locoplan._plan.schema import FORCED_SPARES
from locoplan._settings.declarations import Operations
from locoplan._week.turns import NO_LEG


class Exchanges(NamedTuple):
    """Units that moves take from pools, or give to them. Those of move m are rows first[m] to first[m + 1]."""

    first: Ints
    move: Ints
    pool: Ints
    units: Ints


class Journeys(NamedTuple):
    """What the replay's kernel reads. A journey's moves stand together, in order."""

    first_move: Ints  # Of each journey, and one more for the end.
    journey: Ints  # By move, as are the next three.
    leg: Ints  # Its row in `assignments`, or -1 if it is no leg.
    called: Ints
    freed: Ints
    requests: Exchanges
    releases: Exchanges


@dataclass(frozen=True)
class Timetable:
    """`moves` has a row for each move of `journeys`. Pool number p is terminal p // types and type p % types.
    After the terminals come the `handovers`.

    The train runs come first, by id and day, and then the light moves, by destination and units. Requests of the same
    minute and week are served in that order.
    """

    moves: pd.DataFrame
    terminals: list[str]
    type_ids: list[str]
    journeys: Journeys
    spares: pd.DataFrame  # Those of the plan's own that can stand in for a late unit.
    handovers: int

    @staticmethod
    def of(tables: Mapping[str, pd.DataFrame], operations: Operations) -> "Timetable":
        """The timetable of a plan with those tables."""
        moves = list_moves(tables, operations)
        table = moves.table.assign(units=moves.units.sum(axis=0))
        legs = table[table["kind"] == "train"].sort_values(["train_id", "start_day", "leg"], kind="stable")
        light = table[table["kind"] != "train"].sort_values(["to_terminal", "units"], kind="stable")
        order = np.append(legs.index, light.index).astype(np.int64)
        table = table.take(order).reset_index(drop=True)
        spares = tables["spares"][~tables["spares"]["reason"].isin(FORCED_SPARES)]
        terminals = pd.Index(sorted({*table["from_terminal"], *table["to_terminal"], *spares["terminal_id"]}))
        fed = np.flatnonzero(moves.feeder != NO_LEG)
        origin, destination = (terminals.get_indexer(pd.Index(table[end])) for end in ("from_terminal", "to_terminal"))
        taking, handing = np.zeros((2, len(table)), np.int64)
        taking[fed] = handing[moves.feeder[fed]] = len(terminals) + np.arange(len(fed))
        begins = table["leg"].fillna(1).to_numpy(np.int64) == 1
        journeys = Journeys(
            first_move=np.append(np.flatnonzero(begins), len(table)),
            journey=np.cumsum(begins) - 1,
            leg=np.where(table["kind"] == "train", order, -1),
            called=table["called"].to_numpy(np.int64, copy=True),
            freed=table["freed"].to_numpy(np.int64, copy=True),
            requests=_exchanges(moves.joining[:, order], moves.taken_over[:, order], origin, taking[order]),
            releases=_exchanges(moves.leaving[:, order], moves.handed_on[:, order], destination, handing[order]),
        )
        return Timetable(table, list(terminals), moves.type_ids, journeys, spares, len(fed))

    @property
    def pool_count(self) -> int:
        return (len(self.terminals) + self.handovers) * len(self.type_ids)

    @cached_property
    def is_train(self) -> Bools:
        """By journey."""
        return np.asarray(self.journeys.leg[self.journeys.first_move[:-1]] >= 0)

    @property
    def run_count(self) -> int:
        return int(self.is_train.sum())

    @cached_property
    def opening_stock(self) -> Ints:
        """By pool, with the plan's own spares."""
        return self._least_stock() + self.by_pool(self.spares)

    def _least_stock(self) -> Ints:
        """By pool, the least opening stock with which every week from the first runs on time."""
        journeys = self.journeys
        requests = journeys.requests
        releases = journeys.releases
        weeks = np.arange(journeys.freed.max() // WEEK + 3)[:, None]
        minute = (np.append(journeys.freed[releases.move], journeys.called[requests.move]) + WEEK * weeks).ravel()
        pool = np.tile(np.append(releases.pool, requests.pool), len(weeks))
        change = np.tile(np.append(releases.units, -requests.units), len(weeks))
        order = np.lexsort((change < 0, minute, pool))
        level = pd.Series(change[order]).groupby(pool[order]).cumsum()
        stock = np.zeros(self.pool_count, np.int64)
        np.maximum.at(stock, pool[order], -level.to_numpy())
        return stock

    def by_pool(self, spares: pd.DataFrame) -> Ints:
        """The `units` of those rows, summed by `terminal_id` and `type_id`."""
        terminal = pd.Index(self.terminals).get_indexer(pd.Index(spares["terminal_id"]))
        type_ = pd.Index(self.type_ids).get_indexer(pd.Index(spares["type_id"]))
        pool = terminal * len(self.type_ids) + type_
        return np.bincount(pool, spares["units"].to_numpy(float), self.pool_count).astype(np.int64)

    def as_table(self, by_pool: Ints) -> pd.DataFrame:
        """The pools that have any of those units, as `terminal_id`, `type_id` and `units`."""
        pools = np.flatnonzero(by_pool)
        terminal, type_ = np.divmod(pools, len(self.type_ids))
        return pd.DataFrame(
            {
                "terminal_id": pd.Series(self.terminals, dtype="str").array.take(terminal),
                "type_id": pd.Series(self.type_ids, dtype="str").array.take(type_),
                "units": by_pool[pools],
            }
        )


def _exchanges(units: Ints, handed: Ints, terminal: Ints, handover: Ints) -> Exchanges:
    """From the units by type and move, those of them that are `handed`, and each move's terminal and handover."""
    by_pool = np.stack([units - handed, handed]).transpose(2, 0, 1)
    move, is_handed, type_ = np.nonzero(by_pool)
    first = np.searchsorted(move, np.arange(len(terminal) + 1))
    place = np.where(is_handed, handover[move], terminal[move])
    return Exchanges(first, move.copy(), place * len(units) + type_, by_pool[move, is_handed, type_])
