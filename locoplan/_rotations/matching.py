"""At each terminal, which inbound units leave on which outbound move.

The stock is the least that never runs short, so at some minute it is 0, and the week can be cut there into a line.
Passing k units from an arrival to a departure holds them over the time between, which is possible if the stock that
is not yet spoken for stays at k or more. What remains is then a sound stock for the rest, so no choice is a dead end.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK

Link = tuple[int, int, int]  # The arrival, the departure, and the units.


def match_units(moves: pd.DataFrame) -> pd.DataFrame:
    """A row for each `inbound` and `outbound` move with `units` in common, which stand for `idle_minutes`."""
    number = np.arange(len(moves))
    sides = (
        ("to_terminal", "freed", moves["units"] - moves["keeps"]),
        ("from_terminal", "called", moves["kept"] - moves["units"]),
    )
    events = pd.concat(
        pd.DataFrame({"terminal": moves[end], "minute": moves[when] % WEEK, "change": change, "move": number})
        for end, when, change in sides
    )
    rows = []
    for _, here in events[events["change"] != 0].groupby("terminal"):
        minute, change, move = (here[name].to_numpy() for name in ("minute", "change", "move"))
        order = np.lexsort((change < 0, minute))
        minute = (minute - minute[order[np.argmin(np.cumsum(change[order]))]] - 1) % WEEK
        order = np.lexsort((change < 0, minute))
        minute, move = minute[order], move[order]
        rows += [(move[a], move[b], units, minute[b] - minute[a]) for a, b, units in pair_off(change[order])]
    return pd.DataFrame(rows, columns=["inbound", "outbound", "units", "idle_minutes"], dtype="int64")


def pair_off(change: Ints) -> list[Link]:
    """`change` is to a stock that starts and ends at 0. If every consist can go on whole, every one does."""
    stock, left = np.cumsum(change), change.tolist()
    whole = list(_first_in_first_out(list(_sweep(stock, left, operator.eq))))
    # Then consists that join others unbroken; then what happens to fit; then whatever must be split.
    rest = [link for fits in (operator.le, operator.eq, operator.le, None) for link in _sweep(stock, left, fits)]
    units: dict[tuple[int, int], int] = defaultdict(int)
    for arrival, departure, count in whole + rest:
        units[arrival, departure] += count
    return [(*ends, count) for ends, count in sorted(units.items())]


def _sweep(stock: Ints, left: list[int], fits: Callable[[int, int], bool] | None) -> Iterator[Link]:
    """Each departure in turn takes the latest arrivals whose units `fit` what it lacks, as they block least."""
    waiting: list[int] = []
    for event in range(len(left)):
        if left[event] > 0:
            waiting.append(event)
        elif left[event] < 0:
            for arrival in waiting[::-1]:
                units = min(left[arrival], -left[event])
                if (
                    units
                    and (fits is None or fits(left[arrival], -left[event]))
                    and stock[arrival:event].min() >= units
                ):
                    stock[arrival:event] -= units
                    left[arrival] -= units
                    left[event] += units
                    yield arrival, event, units
        if stock[event] == 0:
            waiting = []
        elif left[event] <= 0:
            waiting = [arrival for arrival in waiting if left[arrival]]


def _first_in_first_out(links: list[Link]) -> Iterator[Link]:
    """Consists of one size can trade places. In order of arrival, the tightest turn is as long as it can be."""
    for size in {units for _, _, units in links}:
        arrivals, departures, _ = zip(*(link for link in links if link[2] == size), strict=True)
        yield from ((a, b, size) for a, b in zip(sorted(arrivals), sorted(departures), strict=True))
