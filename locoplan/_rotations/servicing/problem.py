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
from locoplan._rotations.servicing.records import NO_RIDE, SEAT, VACANT, Records, State, Terms
from locoplan._week.fleet import Fleet


@dataclass(frozen=True)
class Serviced:
    """Rotations that keep the limits. The seats are for the legs, and then for the rows of `light_moves`."""

    seats: Seats
    light_moves: pd.DataFrame  # from_terminal, to_terminal, departure_minute and minutes.


class ServiceProblem:
    """A plan's moves, whose legs are in the network's order, and the seats that its search starts from."""

    def __init__(self, network: Network, fleet: Fleet, limits: ServiceLimits, moves: Moves, seats: Seats) -> None:
        self._network = network
        self._moves = moves
        self._table = offers.move_table(network, moves, limits.is_shop[limits.is_limited])
        self._own = own = self._records_of(seats)
        rides = offers.ride_records(network, self._table)
        each_ride = np.arange(len(rides))
        pairs = rides["origin"].astype(np.int64) * len(network.terminals) + rides["destination"]
        joining = np.flatnonzero(own["idle"][own["previous"]] != STAYS_ABOARD)
        pools = own["origin"] * fleet.type_count + own["type"]
        self.terms = Terms(
            moves=offers.move_records(network, self._table),
            rides=rides,
            rides_out=offers.index_of(rides["origin"], rides["called"], each_ride),
            rides_in=offers.index_of(pairs, rides["freed"], each_ride),
            departures=offers.index_of(pools[joining], own["called"][joining], joining),
            first_seat=np.searchsorted(own["move"], np.arange(len(moves.table) + 1)),
            is_limited=limits.is_limited,
            most_running=limits.most_running,
            service_minutes=limits.minutes,
            is_shop=limits.is_shop,
            ownership=fleet.ownership_per_week,
            available=fleet.available,
            lease=fleet.extra_per_week,
            max_fleet=network.limits.max_fleet,
            parking=network.limits.parking,
        )

    def start(self, owned: Ints, seed: list[int]) -> State:
        """The rotations as they are, which take those locomotives by type."""
        moves = self._moves
        own = self._own
        seats = np.append(own, np.zeros(2 * len(own) + 64, SEAT))
        seats["ride"][len(own) :] = VACANT
        added = ((0, len(self._table) - len(moves.table)), (0, 0))
        return State(
            seats=seats,
            load=np.pad(moves.units.T, added).sum(axis=1),
            joining=np.ascontiguousarray(np.pad(moves.joining.T, added)),
            leaving=np.ascontiguousarray(np.pad(moves.leaving.T, added)),
            events_to_spare=offers.events_to_spare(self._network, moves),
            owned=owned.astype(np.int64),
            parked=self._parked(),
            counts=np.array([len(own), 0]),
            spent=np.zeros(1),
            random=np.random.default_rng(seed).integers(1, 2**63, 1, np.uint64),
        )

    def result(self, state: State) -> Serviced:
        """The state's rotations, with a seat for each leg of each ride."""
        in_use = np.flatnonzero(state.seats["ride"] != VACANT)
        seats = state.seats[in_use]
        first_move = seats["move"].astype(np.int64)
        is_ride = seats["ride"] != NO_RIDE
        first_move[is_ride] = self.terms.rides["first_move"][seats["ride"][is_ride]]
        length = seats["move"] - first_move + 1
        start = np.cumsum(length) - length
        of_seat = np.repeat(np.arange(len(seats)), length)
        move = first_move[of_seat] + np.arange(len(of_seat)) - start[of_seat]
        next_seat = np.arange(len(move)) + 1
        next_seat[start + length - 1] = start[np.searchsorted(in_use, seats["next"])]
        idle = np.full(len(move), STAYS_ABOARD)
        idle[start + length - 1] = seats["idle"]

        legs = self._network.leg_count
        light, numbers = self._light_moves(move[move >= legs])
        move[move >= legs] = legs + numbers
        kind = seats["type"][of_seat].astype(np.int64)
        pulls = seats["pulls"][of_seat].astype(bool)
        return Serviced(Seats(kind, move, pulls, next_seat, idle, np.full(len(move), NONE_ALIKE)), light)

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
        for column in ("origin", "destination", "called", "freed"):
            records[column] = moves[column]
        records["running"] = moves["minutes"] * (seats.pulls[order] | (moves["kind"] == "light"))
        records["type"] = seats.type[order]
        records["move"] = seats.move[order]
        records["pulls"] = seats.pulls[order]
        records["ride"] = NO_RIDE
        records["next"] = np.argsort(order)[seats.next_seat[order]]
        records["previous"] = np.argsort(records["next"])
        records["idle"] = seats.idle[order]
        return records

    def _parked(self) -> Records:
        parking = self._network.limits.parking
        parked = np.zeros((len(parking), WEEK), np.int32)
        for seat in self._own[parking[self._own["destination"]] < UNLIMITED]:
            np.add.at(parked[seat["destination"]], (seat["freed"] + np.arange(seat["idle"])) % WEEK, 1)
        return parked
