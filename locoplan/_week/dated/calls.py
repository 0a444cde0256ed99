"""A dated row of the schedule, as far as it matters for finding its run."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from locoplan._base.clock import WEEK


@dataclass(frozen=True, slots=True)
class DatedCall:
    """A stop, or a leg if it has a `to_station`. Times are minutes from 1900."""

    line: int
    sequence: int | None
    station: str | None
    to_station: str | None
    arrival: int | None
    departure: int | None
    begins: int  # The earlier of its times,
    ends: int  # and the later.
    day: int  # On its own clock.
    weeks_on: int = 0  # 1 if it stands in for the same row a week later.

    @property
    def place(self) -> tuple[int | None, str | None, str | None]:
        """What it has in common with the same row of the train's other runs."""
        return self.sequence, self.station, self.to_station

    def a_week_on(self) -> "DatedCall":
        return replace(self, begins=self.begins + WEEK, ends=self.ends + WEEK, weeks_on=1)


Run = list[DatedCall]


class Window(NamedTuple):
    """The first and the last moment at which a row of the extract begins."""

    start: int
    end: int
