"""Draw the runs of each service towards the same units.

Each stretch pays a weight while its units are not the usual ones, and that weight grows until it gives in. So a weight
comes to be what giving in costs. The usual units are those with the most weight behind them, and so a run that
cannot give in brings the others round.
"""

import numpy as np

from locoplan._solving.native.parameters import SEARCHING
from locoplan._solving.native.search.annealing.state import Frame, State
from locoplan._solving.native.search.typed_core import TypedCore
from locoplan._solving.regularity import Regularity


class Habits:
    """The weights of a core's stretches. None falls below `least`."""

    def __init__(self, typed: TypedCore, regularity: Regularity, least: float) -> None:
        self._most = regularity.cost_per_run
        self._least = min(least, self._most)
        self._run = regularity.run[typed.first_legs]
        self._place = np.unique(regularity.place[typed.first_legs], return_inverse=True)[1]
        self._is_alone = np.bincount(self._place)[self._place] == 1
        self._weight = np.full(len(self._run), self._least)

    def update(self, frame: Frame, state: State, fraction: float) -> None:
        """Between two rounds. Until late in the run, the weights of those that have given in fall again."""
        stretches = state.arcs[: len(self._run)]
        keys = stretches["key"]
        order = np.lexsort((keys, self._place))
        place = self._place[order]
        firsts = np.flatnonzero((np.diff(place, prepend=-1) != 0) | (np.diff(keys[order], prepend=0) != 0))
        support = np.add.reduceat((self._weight * (1 + 1e-6 * (keys == stretches["usual"])))[order], firsts)
        ranked = firsts[np.lexsort((-support, place[firsts]))]
        leader = order[ranked[np.diff(place[ranked], prepend=-1) != 0]][self._place]
        stretches["usual"] = keys[leader]
        frame.usual[:] = state.units[leader]

        differs = keys != keys[leader]
        is_late = fraction >= SEARCHING.habits_set_at
        factor = np.where(differs, SEARCHING.habit_rises[is_late], SEARCHING.habit_falls[is_late])
        self._weight = (self._weight * factor).clip(self._least, self._most)
        # A run is charged once, however many of its stretches differ.
        share = self._most / np.bincount(self._run, differs).clip(1)[self._run]
        stretches["habit"] = np.minimum(self._weight, share) * ~self._is_alone
