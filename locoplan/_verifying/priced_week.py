"""The week as the recomputation of a bound sees it: its costs in whole numbers, and its nodes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._base.clock import WEEK
from locoplan._verifying.certificate import LARGEST_PRICE


class ScaledCosts(NamedTuple):
    """The settings' costs, each kind's ownership with its prices, and the scale on which they are made whole."""

    rates: Mapping[str, float]
    ownership: Floats
    scale: float

    def whole(self, cost: Floats | float) -> Ints:
        """Rounded down and capped, which can only lower the bound."""
        return np.asarray(np.minimum(np.floor(cost * self.scale), LARGEST_PRICE), np.int64)

    def of_unit(self, weeks: Ints, running_minutes: Ints | int = 0) -> Ints:
        """By arc and kind, for a unit that crosses Monday 00:00 that many times, and runs for that long."""
        running = self.rates["relocation_per_minute"] * np.asarray(running_minutes)[..., None]
        return self.whole(running + self.ownership * weeks[:, None])

    def of_event(self, railcar_work: pd.Series, kind: str) -> Ints:
        cases = [(railcar_work == "none").to_numpy(), railcar_work.isin([kind, "both"]).to_numpy()]
        prices = [self.rates["event_standalone"], self.rates["event_aligned"]]
        return self.whole(np.select(cases, prices, self.rates["event_mismatched"]))


class Nodes(NamedTuple):
    """By terminal, then in the order of its week. An arrival comes before a departure of the same minute."""

    names: pd.Index  # Of the terminals.
    terminal: Ints
    minute: Ints
    arrives: Bools
    place: Ints  # Among the prices.

    @staticmethod
    def of(legs: pd.DataFrame, rank: Ints) -> "Nodes":
        """`rank` orders the legs whose nodes are otherwise alike."""
        terminal, names = pd.factorize(pd.concat([legs["from_terminal"], legs["to_terminal"]]))
        minute = np.append(legs["called"], legs["freed"]) % WEEK
        arrives = np.repeat([False, True], len(legs))
        order = np.lexsort((np.tile(rank, 2), ~arrives, minute, terminal))
        return Nodes(pd.Index(names), terminal[order], minute[order], arrives[order], order)
