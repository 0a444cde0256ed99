"""A seat is one unit's place on one move. Each seat leads to one other of its type, so the seats fall into cycles."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._plan.moves import Moves

STAYS_ABOARD = -(2**30)  # In a given plan, a turn that is too short has idle minutes below 0 too.
NONE_ALIKE = -1


@dataclass(frozen=True)
class Seats:
    """An entry for each seat."""

    type: Ints
    move: Ints
    pulls: Bools
    next_seat: Ints
    idle: Ints  # The minutes that its unit then stands, or STAYS_ABOARD.
    alike: Ints  # The same for seats whose units may trade their futures to shorten a cycle, or NONE_ALIKE.

    @property
    def joins(self) -> Bools:
        """Whether its unit comes from the ground, and not from the leg before."""
        joins = np.zeros(len(self.move), bool)
        joins[self.next_seat] = self.idle != STAYS_ABOARD
        return joins

    def links(self) -> pd.DataFrame:
        """As `match_units` gives them."""
        ends = {"inbound": self.move, "outbound": self.move[self.next_seat]}
        seats = pd.DataFrame(ends | {"type": self.type, "idle_minutes": self.idle})[self.idle != STAYS_ABOARD]
        return pd.DataFrame({"units": seats.value_counts(sort=False)}).reset_index()


def seat_units(moves: Moves, links: pd.DataFrame) -> Seats:
    """The seats by type, move and place. The pulling units have a type's first places on a move, and a stop adds or
    removes its last."""
    units = moves.units.ravel()
    first_seat = (np.cumsum(units) - units).reshape(moves.units.shape)
    type_, move = np.unravel_index(np.repeat(np.arange(len(units)), units), moves.units.shape)
    place = np.arange(len(move)) - first_seat[type_, move]

    # A unit that stays aboard keeps its place on the next leg. The links then seat the others.
    next_seat = np.arange(len(move)) + moves.units[type_, move]
    link = np.full(len(move), NONE_ALIKE)
    next_to_leave = (first_seat + moves.to_next_leg).tolist()
    next_to_fill = (first_seat + moves.from_last_leg).tolist()
    rows = links[["inbound", "outbound", "type", "units"]].to_numpy().tolist()
    for number, (inbound, outbound, of_type, count) in enumerate(rows):
        left = next_to_leave[of_type][inbound]
        filled = next_to_fill[of_type][outbound]
        next_seat[left : left + count] = range(filled, filled + count)
        link[left : left + count] = number
        next_to_leave[of_type][inbound] += count
        next_to_fill[of_type][outbound] += count

    pulls = place < moves.active[type_, move]
    idle = np.append(links["idle_minutes"], STAYS_ABOARD)[link]
    return Seats(type_, move, pulls, next_seat, idle, alike=link)


def cycles_of(seats: Seats) -> Iterator[Ints]:
    """The seats of each cycle. Two units that are alike trade their futures, which cuts a cycle in two."""
    next_seat = seats.next_seat.tolist()
    link = seats.alike.tolist()
    seen = [False] * len(link)
    for seat in range(len(link)):
        path: list[int] = []
        place_of_link: dict[int, int] = {}
        while not seen[seat]:
            seen[seat] = True
            path.append(seat)
            if link[seat] in place_of_link:
                cut = place_of_link[link[seat]] + 1
                loop = path[cut:]
                del path[cut:]
                for passed in loop[:-1]:
                    place_of_link.pop(link[passed], None)
                yield np.array(loop)
            elif link[seat] != NONE_ALIKE:
                place_of_link[link[seat]] = len(path) - 1
            seat = next_seat[seat]
        if path:
            yield np.array(path)
