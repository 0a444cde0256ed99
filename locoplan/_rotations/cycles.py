"""Follow each unit from move to move until it is back where it began.

A seat is one unit's place on one move. Each seat leads to one other of its type, so the seats fall into cycles.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Ints
from locoplan._base.clock import WEEK, with_clock
from locoplan._plan.schema import ACTIVITIES
from locoplan._rotations.moves import Moves

_ACTIVE, _DEADHEAD, _PRE_DEPARTURE, _POST_ARRIVAL, _CONNECTION, _LIGHT_TRAVEL, _IDLE = range(len(ACTIVITIES))
# The stages of a seat, each of which can be a step of a rotation.
_STAGES = _BEFORE, _MOVING, _AFTER, _WAITING = range(4)
_STAYS_ABOARD = -1


@dataclass(frozen=True)
class _Seats:
    """An entry for each seat, by type, move and place. The pulling units have a type's first places on a move, and a
    stop adds or removes its last."""

    type: Ints
    move: Ints
    pulls: Bools
    joins: Bools  # Its unit comes from the ground, and not from the leg before.
    link: Ints  # The row of the links by which its unit leaves the move, or _STAYS_ABOARD.
    next_seat: Ints


def rotation_steps(moves: Moves, links: pd.DataFrame) -> pd.DataFrame:
    """The table of rotations, longest first. Each begins with the earliest call in the week of any of its units."""
    seats = _seats(moves, links)
    minutes = _stage_minutes(moves, links, seats)
    called = np.where(seats.joins, moves.table["called"].to_numpy()[seats.move] % WEEK, WEEK)
    cycles = [np.roll(cycle, -np.argmin(called[cycle])) for cycle in _short_cycles(seats)]
    cycles.sort(key=lambda cycle: (-minutes[cycle].sum(), called[cycle[0]]))

    in_order = np.concatenate([np.zeros(0, np.int64), *cycles])
    is_step = (minutes[in_order] > 0) | (np.array(_STAGES) == _MOVING)
    position, stage = np.nonzero(is_step)
    seat = in_order[position]
    rotation = np.repeat(np.arange(len(cycles)), [len(cycle) for cycle in cycles])[position]
    begins = called[[cycle[0] for cycle in cycles]]

    steps = _what_and_where(moves, seats, seat, stage).assign(rotation_id=rotation + 1, minutes=minutes[seat, stage])
    by_rotation = steps.groupby("rotation_id")["minutes"]
    end = by_rotation.cumsum() + begins[rotation]
    start = end - steps["minutes"]
    steps = steps.assign(step=by_rotation.cumcount() + 1, start_minute=start, end_minute=end, week=start // WEEK + 1)
    return with_clock(steps, "start_minute", "")


def _seats(moves: Moves, links: pd.DataFrame) -> _Seats:
    units = moves.units.ravel()
    first_seat = (np.cumsum(units) - units).reshape(moves.units.shape)
    kind, move = np.unravel_index(np.repeat(np.arange(len(units)), units), moves.units.shape)
    place = np.arange(len(move)) - first_seat[kind, move]

    # A unit that stays aboard keeps its place on the next leg. The links then seat the others.
    next_seat = np.arange(len(move)) + moves.units[kind, move]
    link = np.full(len(move), _STAYS_ABOARD)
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

    pulls = place < moves.active[kind, move]
    joins = place >= moves.from_last_leg[kind, move]
    return _Seats(kind, move, pulls, joins, link, next_seat)


def _stage_minutes(moves: Moves, links: pd.DataFrame, seats: _Seats) -> Ints:
    """The minutes by seat and stage."""
    called = moves.table["called"].to_numpy()[seats.move]
    departure = moves.table["departure_minute"].to_numpy()[seats.move]
    arrival = moves.table["arrival_minute"].to_numpy()[seats.move]
    freed = moves.table["freed"].to_numpy()[seats.move]
    before = np.where(seats.joins, departure - called, 0)
    after = np.where(seats.link == _STAYS_ABOARD, departure[seats.next_seat], freed) - arrival
    waiting = np.append(links["idle_minutes"], 0)[seats.link]
    return np.column_stack([before, arrival - departure, after, waiting])


def _what_and_where(moves: Moves, seats: _Seats, seat: Ints, stage: Ints) -> pd.DataFrame:
    """The type, the activity, the leg and the terminals of the steps that are those stages of those seats."""
    columns = ["kind", "train_id", "start_day", "leg", "from_terminal", "to_terminal"]
    move = moves.table[columns].take(seats.move[seat]).reset_index(drop=True)
    moving = np.where(move["kind"] == "light", _LIGHT_TRAVEL, np.where(seats.pulls[seat], _ACTIVE, _DEADHEAD))
    after = np.where(seats.link[seat] == _STAYS_ABOARD, _CONNECTION, _POST_ARRIVAL)
    activity = np.choose(stage, [_PRE_DEPARTURE, moving, after, _IDLE])
    return move.assign(
        type_id=pd.Series(moves.type_ids).take(seats.type[seat]).array,
        activity=pd.Series(ACTIVITIES).take(activity).array,
        **{name: move[name].mask(stage == _WAITING) for name in ("train_id", "start_day", "leg")},
        from_terminal=move["from_terminal"].mask(stage > _MOVING, move["to_terminal"]),
        to_terminal=move["to_terminal"].mask(stage == _BEFORE, move["from_terminal"]),
    )


def _short_cycles(seats: _Seats) -> Iterator[Ints]:
    """The seats of each cycle. Two units that take the same link can trade their futures, which cuts a cycle in two."""
    next_seat = seats.next_seat.tolist()
    link = seats.link.tolist()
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
            elif link[seat] != _STAYS_ABOARD:
                place_of_link[link[seat]] = len(path) - 1
            seat = next_seat[seat]
        if path:
            yield np.array(path)
