"""What the kernels work on.

A ride is a way for one more unit to get from one terminal to another: idle on some legs of a train, or light. A
detour is a ride out and a ride back. A pool is terminal * types + type.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from locoplan._base.arrays import Bools, Floats, Ints

Records = NDArray[Any]
NO_RIDE = -1  # In a seat's `ride`: it is one of the plan's own.
VACANT = -2  # There too: it is not in use.
_TRIP = ("origin", "destination", "called", "freed", "running")
# `move` is a ride's last. `idle` is as in `Seats`. `stamp` marks the seats that a walk has passed.
SEAT = np.dtype(
    [(name, "i4") for name in (*_TRIP, "type", "move", "pulls", "ride", "next", "previous", "idle", "stamp")]
)
RIDE = np.dtype([(name, "i4") for name in (*_TRIP, "first_move", "last_move")])
# `crew` is due for each `per_train` units or part of that. The events are at the leg's own two ends, and the `day`
# of each is its terminal-day, or -1 at the ends of a run.
MOVE = np.dtype(
    [(name, "i4") for name in ("room", "per_train", "pick_up_day", "set_out_day")]
    + [(name, "f8") for name in ("per_unit", "crew", "pick_up", "set_out")]
)


class Index(NamedTuple):
    """Items in groups, each in the order of the week. A key is group * WEEK + minute."""

    keys: Ints
    items: Ints


class Terms(NamedTuple):
    """What no change alters."""

    moves: Records  # The plan's, and then light moves that it could add.
    rides: Records
    rides_out: Index  # By origin, and when they call for units.
    rides_in: Index  # By origin * terminals + destination, and when they free their units.
    departures: Index  # The plan's own seats that take units from the ground, by pool and when they call for them.
    first_seat: Ints  # Of each of the plan's moves, among its own seats. The last entry is their count.
    is_limited: Bools  # These four are as in `ServiceLimits`.
    most_running: Ints
    service_minutes: Ints
    is_shop: Bools
    ownership: Floats  # By type, as are the next two.
    available: Ints
    lease: Floats
    max_fleet: int
    parking: Ints  # By terminal.


class State(NamedTuple):
    """One thread's rotations. The seats of rides stand after the plan's own."""

    seats: Records
    load: Ints  # By move.
    joining: Ints  # By move and type, as is the next.
    leaving: Ints
    events_to_spare: Ints  # By terminal-day.
    owned: Ints  # By type.
    parked: Records  # By terminal and minute. It is kept only where parking is capped.
    counts: Ints  # The end of the seats that have been in use, and the last stamp.
    spent: Floats  # One number: the cost of all changes so far.
    random: Records


END = 0
STAMP = 1


class Change(NamedTuple):
    """New links between seats, and rides that come or go. `sizes` says how many of each there are."""

    tail: Ints
    head: Ints
    idle: Ints
    old_head: Ints
    old_idle: Ints
    seat: Ints  # Of each ride.
    ride: Ints  # For one that comes.
    sign: Ints  # 1 if it comes, and -1 if it goes.
    sizes: Ints


LINKS = 0
RIDES = 1
MOST_LINKS = 16


def new_change() -> Change:
    return Change(*np.zeros((len(Change._fields), MOST_LINKS), np.int64))


class Weights(NamedTuple):
    """What a search minimises beside money, and how freely."""

    temperature: float
    overdue: float  # For each minute of running beyond a limit.
    busting: float  # For each consist that is split.
    may_pay: bool
