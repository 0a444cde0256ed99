"""One replay: the plan's moves, week after week from an on-time start, with the given minutes lost on each leg.

docs/delays.md has the rules. An event is one number, so that a heap of them sorts by minute, then with releases before
requests, and then by week and move.
"""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._base.compiled import as_int, helper, inline, kernel
from locoplan._delays.record import NEVER, Record
from locoplan._delays.timetable import Journeys

_MINUTE_SHIFT = 32
_IS_REQUEST = 2**31
_MOVE_BITS = _IS_REQUEST - 1
_NOBODY = -1


class _Yards(NamedTuple):
    """The pools with their queues, and the events to come. A waiting request is known by week * requests + request."""

    stock: Ints  # By pool, as are the next three.
    wanted: Ints  # By the requests that wait.
    front: Ints
    back: Ints
    behind: Ints  # By waiting request: the next in its queue.
    lacking: Ints  # By week and journey: its requests that are not yet served.
    events: Ints  # A heap, from place 1. Place 0 has its size.


def replay(journeys: Journeys, stock: Ints, lost: Ints) -> Record:
    """`stock` is the opening stock by pool, and `lost` the minutes by week and leg."""
    weeks = len(lost)
    by_journey = (weeks, len(journeys.first_move) - 1)
    by_move = (weeks, len(journeys.leg))
    by_request = (weeks, len(journeys.requests.move))
    record = Record(
        held=np.zeros(by_journey, np.int32),
        late_asking=np.full(by_move, NEVER, np.int32),
        late_arriving=np.full(by_move, NEVER, np.int32),
        waited=np.full(by_request, NEVER, np.int32),
        margin=np.full(by_request, NEVER, np.int32),
    )
    yards = _Yards(
        stock=stock.astype(np.int64),
        wanted=np.zeros(len(stock), np.int64),
        front=np.full(len(stock), _NOBODY),
        back=np.full(len(stock), _NOBODY),
        behind=np.empty(record.waited.size, np.int64),
        lacking=np.zeros(by_journey, np.int32),
        events=np.empty(record.late_asking.size + record.held.size + 2, np.int64),
    )
    _run(journeys, yards, lost, record, int(journeys.called.min()))
    return record


@kernel
def _run(journeys: Journeys, yards: _Yards, lost: Ints, record: Record, first_call: int) -> None:
    events = yards.events
    events[0] = 0
    begun = 0
    while events[0] or begun < len(lost):
        if begun < len(lost) and (events[0] == 0 or events[1] >> _MINUTE_SHIFT >= begun * WEEK + first_call):
            for move in journeys.first_move[:-1]:
                _go_on(journeys, yards, lost, record, _Progress(begun, move, 0, False))
            begun += 1
            continue
        event = _pop(events)
        week, move = divmod(event & _MOVE_BITS, len(journeys.leg))
        if event & _IS_REQUEST:
            _request(journeys, yards, lost, record, week, move)
        else:
            _release(journeys, yards, lost, record, week, move)


class _Progress(NamedTuple):
    """A journey at the start of one of its moves, that many minutes late."""

    week: int
    move: int
    late: int
    has_power: bool


@helper
def _go_on(journeys: Journeys, yards: _Yards, lost: Ints, record: Record, progress: _Progress) -> None:
    """Run a journey until it must ask for units."""
    week, start, late, has_power = progress
    for move in range(start, journeys.first_move[journeys.journey[start] + 1]):
        code = week * len(journeys.leg) + move
        asks = journeys.requests.first[move] < journeys.requests.first[move + 1]
        if asks and not (has_power and move == start):
            record.late_asking[week, move] = late
            minute = week * WEEK + journeys.called[move] + max(late, 0)
            _push(yards.events, minute << _MINUTE_SHIFT | _IS_REQUEST | code)
            return
        if journeys.leg[move] >= 0:
            late = min(late + lost[week, journeys.leg[move]], NEVER - 1)
        record.late_arriving[week, move] = late
        if journeys.releases.first[move] < journeys.releases.first[move + 1]:
            _push(yards.events, (week * WEEK + journeys.freed[move] + late) << _MINUTE_SHIFT | code)


@inline
def _request(journeys: Journeys, yards: _Yards, lost: Ints, record: Record, week: int, move: int) -> None:
    """Take the units that are there, and queue for the others."""
    requests = journeys.requests
    lacking = 0
    for request in range(requests.first[move], requests.first[move + 1]):
        pool = requests.pool[request]
        margin = yards.stock[pool] - yards.wanted[pool] - requests.units[request]
        record.margin[week, request] = margin
        if margin >= 0:
            yards.stock[pool] -= requests.units[request]
            record.waited[week, request] = 0
            continue
        lacking += 1
        waiting = week * len(requests.move) + request
        yards.wanted[pool] += requests.units[request]
        yards.behind[waiting] = _NOBODY
        if yards.front[pool] == _NOBODY:
            yards.front[pool] = waiting
        else:
            yards.behind[yards.back[pool]] = waiting
        yards.back[pool] = waiting
    yards.lacking[week, journeys.journey[move]] = lacking
    if lacking == 0:
        _go_on(journeys, yards, lost, record, _Progress(week, move, as_int(record.late_asking[week, move]), True))


@inline
def _release(journeys: Journeys, yards: _Yards, lost: Ints, record: Record, week: int, move: int) -> None:
    """Free the move's units, and serve the queues from the front."""
    requests = journeys.requests
    releases = journeys.releases
    minute = week * WEEK + journeys.freed[move] + record.late_arriving[week, move]
    for release in range(releases.first[move], releases.first[move + 1]):
        pool = releases.pool[release]
        yards.stock[pool] += releases.units[release]
        while yards.front[pool] != _NOBODY:
            its_week, request = divmod(yards.front[pool], len(requests.move))
            if requests.units[request] > yards.stock[pool]:
                break
            yards.stock[pool] -= requests.units[request]
            yards.wanted[pool] -= requests.units[request]
            yards.front[pool] = yards.behind[yards.front[pool]]
            its_move = requests.move[request]
            late = minute - its_week * WEEK - journeys.called[its_move]
            wait = max(late - record.late_asking[its_week, its_move], 0)
            record.waited[its_week, request] = wait
            journey = journeys.journey[its_move]
            yards.lacking[its_week, journey] -= 1
            if yards.lacking[its_week, journey] == 0:
                record.held[its_week, journey] += wait
                _go_on(journeys, yards, lost, record, _Progress(its_week, its_move, late, True))


@inline
def _push(heap: Ints, event: int) -> None:
    heap[0] += 1
    place = heap[0]
    while place > 1 and heap[place >> 1] > event:
        heap[place] = heap[place >> 1]
        place >>= 1
    heap[place] = event


@inline
def _pop(heap: Ints) -> int:
    """The earliest event. The gap that it leaves sinks to the bottom, and the last event rises from there."""
    earliest = heap[1]
    size = heap[0]
    last = heap[size]
    heap[0] = size - 1
    place = 1
    while 2 * place < size:
        child = 2 * place + (heap[2 * place + 1] < heap[2 * place])
        heap[place] = heap[child]
        place = child
    while place > 1 and heap[place >> 1] > last:
        heap[place] = heap[place >> 1]
        place >>= 1
    heap[place] = last
    return int(earliest)
