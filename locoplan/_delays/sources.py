"""Where delays come from. Each source gives the minutes that every leg loses, by week and row of `assignments`."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._delays.past import PastDelays
from locoplan._settings.declarations import Delays

HOW_TO_GIVE_DELAYS = (
    "Give --set delays.mean_share=0.1 for random ones, --delays FILE for known ones, "
    "or --arrivals FILE to draw on past arrivals."
)


class Purpose(IntEnum):
    """What draws are for. Each purpose has random numbers of its own, so no choice has seen those that measure it."""

    MEASURING = 0
    CHOOSING = 1
    SIZING = 2


class Source(Protocol):
    """Delays for any number of replays. `text` says what they are, for a reader."""

    @property
    def text(self) -> str: ...

    def lost(self, weeks: int, random: np.random.Generator) -> Ints: ...


@dataclass(frozen=True)
class GivenDelays:
    """The same delays in every replay."""

    minutes: Ints
    text: str

    def lost(self, weeks: int, random: np.random.Generator) -> Ints:
        return self.minutes


@dataclass(frozen=True)
class ExponentialDelays:
    """Each leg loses an exponential time, whose mean is a share of its running time."""

    running_minutes: Ints
    mean_share: float

    @property
    def text(self) -> str:
        return f"each leg loses a random time, on average {100 * self.mean_share:g}% of its running time"

    def lost(self, weeks: int, random: np.random.Generator) -> Ints:
        draws = random.standard_exponential((weeks, len(self.running_minutes)), np.float32)
        draws *= (self.mean_share * self.running_minutes).astype(np.float32)
        return np.rint(draws, out=draws).astype(np.int32)


def running_minutes(legs: pd.DataFrame) -> Ints:
    return (legs["arrival_minute"] - legs["departure_minute"]).to_numpy(np.int64)


def drawn_source(legs: pd.DataFrame, settings: Delays, past: pd.DataFrame) -> Source | None:
    """The source that the settings give, or else the past arrivals, if there are any."""
    if settings.mean_share is not None:
        return ExponentialDelays(running_minutes(legs), settings.mean_share)
    return PastDelays(legs, past) if len(past) else None


def random_for(seed: int, purpose: Purpose, replay: int) -> np.random.Generator:
    """A replay's own random numbers, so that the result depends neither on the threads nor on the other replays."""
    return np.random.default_rng([seed, purpose, replay])


def lateness_on_arrival(legs: pd.DataFrame, source: Source, weeks: int, seed: int) -> Floats:
    """By week and leg, how late the train arrives if it never waits for power."""
    lost = np.cumsum(source.lost(weeks, random_for(seed, Purpose.CHOOSING, 0)), axis=1, dtype=np.int64)
    begins = np.maximum.accumulate(np.where(legs["leg"] == 1, np.arange(len(legs)), 0))
    return np.asarray(lost - np.pad(lost, ((0, 0), (1, 0)))[:, begins])
