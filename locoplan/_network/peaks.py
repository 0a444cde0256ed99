"""The most units that the trains keep busy at one time. No fleet can be smaller."""

from typing import NamedTuple

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._base.clock import day_and_time
from locoplan._network.space_time import Network
from locoplan._week.fleet import Fleet


class Peaks(NamedTuple):
    """Each leg counts with its smallest consist."""

    pulling: int
    pulling_at: str  # As in Tue 14:05.
    busy: int  # With the units that are being prepared or inspected, stand at a stop, or have an outage.
    busy_at: str

    @staticmethod
    def of(network: Network, fleet: Fleet) -> "Peaks":
        def minutes_on(arcs: slice) -> Ints:
            minute = network.node_minute
            return np.asarray(
                minute[network.head[arcs]] - minute[network.tail[arcs]] + network.period * network.wraps[arcs]
            )

        leaves = network.node_minute[network.tail[network.train_arcs]]
        arrives = leaves + network.running_minutes
        before, after = minutes_on(network.boarding_arcs), minutes_on(network.alighting_arcs)
        # At a stop, a unit either stays aboard or has its turn.
        onward = np.flatnonzero(network.continues)
        stop = minutes_on(network.transition_arcs)
        after[onward - 1] = np.minimum(after[onward - 1], stop // 2)
        before[onward] = np.minimum(before[onward], stop - after[onward - 1])
        units = fleet.fewest_units
        return Peaks(
            *_peak(leaves, arrives, units, network.period),
            *_peak(leaves - before, arrives + after, units, network.period),
        )


def _peak(begins: Ints, ends: Ints, units: Ints, period: int) -> tuple[int, str]:
    """The most units in those spans at one minute, and the first such minute."""
    change = np.bincount(begins % period, units, period) - np.bincount(ends % period, units, period)
    count = np.cumsum(change) + units @ (ends // period - begins // period)
    return int(count.max()), day_and_time(int(count.argmax()))
