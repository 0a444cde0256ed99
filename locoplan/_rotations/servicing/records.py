"""What the kernels work on.

A ride is a way for an idle unit to get from one terminal to another: on some legs of a train, or light.
A pool is terminal * types + type.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from locoplan._base.arrays import Bools, Floats, Ints

Records = NDArray[Any]
NOTHING = -1
# A vacant seat's `move` is NOTHING. `idle` is as in `Seats`, and `mate` is the next seat of its move, or NOTHING.
# `stamp` marks the seats that a walk has passed.
SEAT = np.dtype(
    [(name, "i8") for name in ("move", "type", "destination", "next", "previous", "mate")]
    + [(name, "i4") for name in ("pulls", "running", "idle", "stamp")]
)
# A unit that does not pull has `running` minutes on it. `crew` is due for each `per_train` units or part of that.
# The events are at the leg's own two ends. The `day` of each is its terminal-day, or NOTHING at the ends of a run.
# For a steady plan, any other `load`, or count of units `joining` or `leaving`, costs `change`, unless it is NOTHING.
# Any other load than the `usual` one costs `irregular`.
# All its units go on to the move that it `feeds`, unless that is NOTHING. `classes` are those on a light move's way.
MOVE = np.dtype(
    [(name, "i4") for name in ("origin", "destination", "called", "freed", "running", "room", "per_train")]
    + [(name, "i4") for name in ("pick_up_day", "set_out_day", "load", "joining", "leaving")]
    + [(name, "i8") for name in ("feeds", "classes", "usual")]
    + [(name, "f8") for name in ("per_unit", "crew", "pick_up", "set_out", "change", "irregular")]
)
# A type's service limits, as in `ServiceLimits`, and its costs, as in `Fleet` and `Owning`.
TYPE = np.dtype(
    [(name, "i8") for name in ("is_limited", "most_running", "service_minutes", "available")]
    + [(name, "i8") for name in ("working_part", "whole_part", "hauls")]
    + [(name, "f8") for name in ("ownership", "lease")]
)


class Index(NamedTuple):
    """Items in groups, each in the order of the week. Those of group g are rows first[g] to first[g + 1]."""

    first: Ints
    minutes: Ints
    items: Ints


class Terms(NamedTuple):
    """What no change alters."""

    moves: Records  # The plan's, and then light moves that it could add.
    rides: Ints  # A row for each: its first move and its last.
    # These two are in the order of calling. Group 2g has g's rides on the plan's moves, and 2g + 1 its new light moves.
    rides_out: Index  # By origin.
    rides_between: Index  # By origin * terminals + destination.
    departures: Index  # The moves that take units from the ground in the plan as it was, by pool and when they call.
    types: Records
    is_shop: Bools  # By type and terminal, as is the next.
    is_banned: Bools
    parking: Ints  # By terminal.
    max_fleet: int
    first_added: int  # The first seat beyond those of the plan as it was.


class State(NamedTuple):
    """One thread's rotations."""

    seats: Records
    first_seat: Ints  # By move, as is the next. NOTHING if it has none.
    load: Ints
    aboard: Ints  # By move and type.
    joining: Ints  # By move and type, as is the next. They are kept only where they make a work event.
    leaving: Ints
    events_to_spare: Ints  # By terminal-day.
    owned: Ints  # By type, but for those in the shop.
    parked: Ints  # By terminal and minute. It is kept only where parking is capped, and is empty if none is.
    vacant: Ints  # A stack of the seats from `first_added` on that are not in use.
    counts: Ints  # At END, the end of the seats that have been in use; the last STAMP; and how many are VACANT.
    spent: Floats  # One number: the cost of all changes so far.
    random: Records


END, STAMP, VACANT = range(3)
LINK = np.dtype([(name, "i4") for name in ("tail", "head", "idle")])
MOST_LEGS_A_RIDE = 12


class Change(NamedTuple):
    """Links between seats that are made and broken, and seats that come and go. `sizes` has the count of each."""

    made: Records
    broken: Records
    coming: Ints
    going: Ints
    sizes: Ints


MADE, BROKEN, COMING, GOING = range(4)


def new_change() -> Change:
    room = 8 * MOST_LEGS_A_RIDE + 128
    return Change(
        made=np.zeros(room, LINK),
        broken=np.zeros(room, LINK),
        coming=np.zeros(room, np.int64),
        going=np.zeros(room, np.int64),
        sizes=np.zeros(4, np.int64),
    )


class Weights(NamedTuple):
    """What a search minimises beside money, and how freely."""

    temperature: float
    overdue: float  # For each minute of running beyond a limit.
    busting: float  # For each consist that is split.
    may_pay: bool
    ownership: float = 1.0  # The share of a locomotive's cost that counts.
