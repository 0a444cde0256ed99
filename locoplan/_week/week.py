"""The cleaned week: everything that the network and the plan are made from."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from locoplan._errors import Problem
from locoplan._reading.text import composed, read_bytes
from locoplan._settings import Settings
from locoplan._week.cleaning import Cleaned

NO_PATH = -1


@dataclass(frozen=True)
class RunSettings:
    """The resolved settings, and what they were resolved from."""

    values: Settings
    scenario: str | None
    sha256: str | None

    @staticmethod
    def of(values: Settings, scenario: str | None, file: Path | None) -> "RunSettings":
        return RunSettings(values, scenario, hashlib.sha256(read_bytes(file)).hexdigest() if file else None)


@dataclass(frozen=True, repr=False)
class Week:
    """A week's schedule, cleaned. Get one from `read_week`; `settings`, `legs`, `terminals`, `input_rows`,
    `notes` and `warnings` are public."""

    _run: RunSettings
    _schedule: Cleaned
    _stations: Cleaned
    _transit: Cleaned
    _baseline: Cleaned

    @property
    def settings(self) -> Settings:
        return self._run.values

    @property
    def legs(self) -> pd.DataFrame:
        """A row for each leg of each train run, with a run's legs together and in order."""
        return self._schedule.table

    @property
    def terminals(self) -> pd.DataFrame:
        """A row for each station, with its terminal."""
        return self._stations.table.drop(columns="line")

    @property
    def input_rows(self) -> pd.DataFrame:
        """A row for each line of each input file: used, merged or left out, and why."""
        ledgers = [part.ledger.assign(file=part.source.file) for part in self._parts if part.source.file]
        if (trips := self._schedule.trips) is not None:
            outcome = np.where(trips["reason"].isna(), "used", "left_out")
            ledgers.insert(0, trips.assign(file="trips.txt", outcome=outcome))
        return pd.concat(ledgers, ignore_index=True)[["file", "line", "outcome", "reason", "into_line"]]

    @property
    def notes(self) -> list[str]:
        """What cleaning assumed or passed over."""
        return list(dict.fromkeys(note for part in self._parts for note in part.notes))

    @cached_property
    def warnings(self) -> list[str]:
        """What is valid, but looks wrong."""
        from locoplan._week.warnings import find_warnings

        found_in_reading = [warning for part in self._parts for warning in part.warnings]
        return list(dict.fromkeys([*found_in_reading, *find_warnings(self)]))

    def __repr__(self) -> str:
        return f"<Week of {len(self.legs):,} legs>"

    @property
    def _parts(self) -> tuple[Cleaned, ...]:
        return self._schedule, self._stations, self._transit, self._baseline

    @property
    def _digests(self) -> dict[str, str]:
        files = [
            *(item for part in self._parts for item in part.source.digests.items()),
            ("settings.toml", self._run.sha256),
        ]
        return {file: digest for file, digest in files if digest}

    def _terminal_named(self, name: str) -> str | None:
        """The terminal of that name, or else that of the station of that name."""
        stations, name = self._stations.table, composed(name)
        found = [
            *stations["terminal_id"][stations["terminal_id"] == name],
            *stations["terminal_id"][stations["station_id"] == name],
        ]
        return found[0] if found else None

    @cached_property
    def _served(self) -> list[str]:
        """The terminals at which a planned train stops. Elsewhere, a terminal is its place in this list."""
        return sorted({*self.legs["from_terminal"], *self.legs["to_terminal"]})

    @cached_property
    def _transit_minutes(self) -> NDArray[np.int64]:
        """Shortest times between served terminals, or NO_PATH."""
        links = self._transit.table
        names = pd.Index(list(dict.fromkeys([*self._served, *links["from_terminal"], *links["to_terminal"]])))
        ends = tuple(names.get_indexer(pd.Index(links[end])) for end in ("from_terminal", "to_terminal"))
        # Built from coordinates, a sparse matrix keeps its zeros, which the search reads as links that take no time.
        graph = csr_array((links["minutes"].to_numpy(float), ends), shape=(len(names), len(names)))
        minutes = dijkstra(graph, indices=range(len(self._served)))[:, : len(self._served)]
        return np.where(np.isfinite(minutes), minutes, NO_PATH).astype(np.int64)

    @cached_property
    def _transit_table(self) -> pd.DataFrame:
        minutes, names = self._transit_minutes, pd.Series(self._served, dtype="str").array
        start, end = np.nonzero((minutes != NO_PATH) & ~np.eye(len(names), dtype=bool))
        return pd.DataFrame(
            {"from_terminal": names.take(start), "to_terminal": names.take(end), "minutes": minutes[start, end]}
        )

    @cached_property
    def _problems(self) -> list[Problem]:
        """Worked out once for this very data and never stored, so no stale verdict can let bad data through."""
        from locoplan._week.validation import find_problems

        return find_problems(self)
