"""From a plan's seats to the kernels' records, and back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Ints
from locoplan._base.clock import WEEK
from locoplan._network.space_time import Network
from locoplan._plan.moves import Moves
from locoplan._rotations.seats import NONE_ALIKE, STAYS_ABOARD, Seats
from locoplan._rotations.service_limits import ServiceLimits
from locoplan._rotations.servicing import offers
from locoplan._rotations.servicing.records import MOST_LEGS_A_RIDE, NOTHING, SEAT, TYPE, Records, State, Terms
from locoplan._week.fleet import Fleet


@dataclass(frozen=True)
class Serviced:
    """Rotations that keep the limits. The seats are for the legs and outages, and then for `light_moves`."""

    seats: Seats
    light_moves: pd.DataFrame  # from_terminal, to_terminal, departure_minute and minutes.


class ServiceProblem:
    """A plan's moves, whose legs are in the network's order, and the seats that its search starts from."""

    def __init__(
        self,
        network: Network,
        fleet: Fleet,
        limits: ServiceLimits,
        moves: Moves,
        seats: Seats,
        earlier: offers.Earlier | None,
    ) -> None:
        self._network = network
        self._moves = moves
        self._table = offers.move_table(network, moves, limits.is_shop[limits.is_limited], earlier)
        self._own = own = self._records_of(seats)
        on_offer = offers.move_records(network, moves, self._table, earlier)
        rides = offers.list_rides(network, self._table)
        first = on_offer[rides[:, 0]]
        is_new = rides[:, 0] >= len(moves.table)
        terminals = len(network.terminals)
        pairs = first["origin"].astype(np.int64) * terminals + on_offer["destination"][rides[:, 1]]
        type_, move = np.nonzero(moves.joining)
        pools = on_offer["origin"][move] * fleet.type_count + type_
        self.terms = Terms(
            moves=on_offer,
            rides=rides,
            rides_out=offers.index_of(
                2 * first["origin"] + is_new, 2 * terminals, first["called"], np.arange(len(rides))
            ),
            rides_between=offers.index_of(2 * pairs + is_new, 2 * terminals**2, first["called"], np.arange(len(rides))),
            departures=offers.index_of(pools, terminals * fleet.type_count, on_offer["called"][move], move),
            types=_type_records(fleet, limits),
            is_shop=np.ascontiguousarray(limits.is_shop),
            is_banned=np.ascontiguousarray(fleet.banned[:, network.place]),
            parking=network.limits.parking,
            max_fleet=network.limits.max_fleet,
            first_added=len(own),
        )

    def start(self, seed: list[int]) -> State:
        """The rotations as they are."""
        moves = self._moves
        own = self._own
        seats = np.append(own, np.zeros(2 * len(own) + 8 * MOST_LEGS_A_RIDE, SEAT))
        seats["move"][len(own) :] = NOTHING
        first_seat = np.full(len(self._table), NOTHING)
        occupied, firsts = np.unique(own["move"], return_index=True)
        first_seat[occupied] = firsts
        added = ((0, len(self._table) - len(moves.table)), (0, 0))
        return State(
            seats=seats,
            first_seat=first_seat,
            load=np.pad(moves.units.T, added).sum(axis=1),
            aboard=np.ascontiguousarray(np.pad(moves.units.T, added)),
            joining=np.ascontiguousarray(np.pad(moves.joining.T, added)),
            leaving=np.ascontiguousarray(np.pad(moves.leaving.T, added)),
            events_to_spare=offers.events_to_spare(self._network, moves),
            owned=self._owned(),
            parked=self._parked(),
            vacant=np.arange(len(seats) - 1, len(own) - 1, -1),
            counts=np.array([len(own), 0, len(seats) - len(own)]),
            spent=np.zeros(1),
            random=np.random.default_rng(seed).integers(1, 2**63, 1, np.uint64),
        )

    def result(self, state: State, merges_light_moves: bool) -> Serviced:
        """The state's rotations. Unless it `merges_light_moves`, its seats are for the plan's moves as they were."""
        in_use = np.flatnonzero(state.seats["move"] != NOTHING)
        seats = state.seats[in_use]
        first_light = self._moves.first_light
        move = seats["move"].copy()
        light, numbers = self._light_moves(move[move >= first_light])
        if merges_light_moves:
            move[move >= first_light] = first_light + numbers
        found = Seats(
            type=seats["type"],
            move=move,
            pulls=seats["pulls"].astype(bool),
            next_seat=np.searchsorted(in_use, seats["next"]),
            idle=seats["idle"].astype(np.int64),
            alike=np.full(len(move), NONE_ALIKE),
        )
        return Serviced(found, light)

    def _light_moves(self, moves: Ints) -> tuple[pd.DataFrame, Ints]:
        """The distinct trips among those moves, in their published order, and the number of each move's."""
        trips = self._table[["called", "origin", "destination", "minutes"]].to_numpy(np.int64)[moves]
        distinct, numbers = np.unique(trips, axis=0, return_inverse=True)
        names = pd.Series(self._network.terminals, dtype="str").array
        called, origin, destination, minutes = distinct.T
        ends = {"from_terminal": names.take(origin), "to_terminal": names.take(destination)}
        return pd.DataFrame(ends | {"departure_minute": called, "minutes": minutes}), numbers.ravel()

    def _records_of(self, seats: Seats) -> Records:
        """The seats by move."""
        order = np.argsort(seats.move, kind="stable")
        moves = self._table.take(seats.move[order])
        records = np.zeros(len(order), SEAT)
        records["destination"] = moves["destination"]
        records["running"] = moves["minutes"] * (seats.pulls[order] | (moves["kind"] == "light"))
        records["type"] = seats.type[order]
        records["move"] = seats.move[order]
        records["pulls"] = seats.pulls[order] | (moves["kind"] == "outage")  # So that it is never dropped.
        records["mate"] = np.where(np.diff(records["move"], append=NOTHING) == 0, np.arange(len(order)) + 1, NOTHING)
        records["next"] = np.argsort(order)[seats.next_seat[order]]
        records["previous"] = np.argsort(records["next"])
        records["idle"] = seats.idle[order]
        return records

    def _owned(self) -> Ints:
        """By type, the weeks that the rotations last."""
        own = self._own
        moves = self.terms.moves
        weeks = (moves["freed"][own["move"]] + own["idle"] - moves["called"][own["move"][own["next"]]]) // WEEK
        return np.bincount(own["type"], weeks * (own["idle"] != STAYS_ABOARD), len(self.terms.types)).astype(np.int64)

    def _parked(self) -> Records:
        parking = self._network.limits.parking
        parked = np.zeros((len(parking) * self._network.limits.caps_parking, WEEK), np.int32)
        for seat in self._own[parking[self._own["destination"]] < UNLIMITED]:
            np.add.at(
                parked[seat["destination"]],
                (self.terms.moves["freed"][seat["move"]] + np.arange(seat["idle"])) % WEEK,
                1,
            )
        return parked


def _type_records(fleet: Fleet, limits: ServiceLimits) -> Records:
    records = np.zeros(fleet.type_count, TYPE)
    records["is_limited"] = limits.is_limited
    records["most_running"] = limits.most_running
    records["service_minutes"] = limits.minutes
    records["available"] = fleet.owning.available
    records["ownership"] = fleet.owning.per_week
    records["lease"] = fleet.owning.extra_per_week
    records["working_part"], records["whole_part"] = fleet.owning.working_ratio
    records["hauls"] = fleet.hauls
    return records
