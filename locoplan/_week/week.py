"""The cleaned week: everything that the network and the plan are made from."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from locoplan._base.arrays import Ints
from locoplan._base.errors import InputError, Problem
from locoplan._reading.extract import Extract
from locoplan._reading.text import composed, read_bytes
from locoplan._settings.declarations import Settings
from locoplan._week.arrivals import no_arrivals
from locoplan._week.cleaning import Cleaned, no_types
from locoplan._week.fleet import Fleet, fleet_for
from locoplan._week.type_checks import PullCheck, too_many_types
from locoplan._week.type_table import filled_types, only_type

NO_PATH = -1
# The columns that name a leg and say where and when it runs.
TIMETABLE = ["train_id", "start_day", "leg", "from_terminal", "to_terminal", "departure_minute", "arrival_minute"]


@dataclass(frozen=True)
class RunSettings:
    """The resolved settings, and what they were resolved from."""

    values: Settings
    scenario: str | None
    sha256: str | None
    input: str | None = None  # What pages call the input: its folder's or file's name.

    @staticmethod
    def of(values: Settings, scenario: str | None, extract: Extract) -> "RunSettings":
        file = extract.settings_file()
        digest = hashlib.sha256(read_bytes(file)).hexdigest() if file else None
        return RunSettings(values, scenario, digest, extract.name)


@dataclass(frozen=True, repr=False)
class WeekData:
    """The settings, each cleaned input table, and what validation found in them. `loading.validated` makes one.

    Its tables are shared between steps, and are never changed. Its properties all follow from its fields.
    """

    run: RunSettings
    schedule: Cleaned
    stations: Cleaned
    transit: Cleaned
    baseline: Cleaned
    types: Cleaned = field(default_factory=no_types)
    problems: tuple[Problem, ...] = ()
    warnings: tuple[str, ...] = ()  # What is valid, but looks wrong.
    arrivals: Cleaned = field(default_factory=no_arrivals)

    def require_valid(self) -> None:
        """Raises InputError, which lists every problem, if there is any."""
        if self.problems:
            raise InputError(self.problems)

    def with_settings(self, settings: Settings) -> "WeekData":
        """The same week under other settings, which must not differ in anything that cleaning or validation reads."""
        return replace(self, run=replace(self.run, values=settings))

    def with_types(self, types: pd.DataFrame) -> "WeekData":
        """The same week with other counts and costs. `types` is `locomotive_types`, edited or with rows left out.

        Raises InputError if some leg then has no consist, or none within the units available.
        """
        if not self.has_types or types.empty:
            raise InputError([Problem("There are no locomotive types to plan with.", "Give a locomotive_types table.")])
        types = filled_types(types, self.settings)
        stated = self.types.table.set_index("type_id").reindex(types["type_id"]).reset_index()
        ownership = types["ownership_per_week"]
        follows_settings = stated["ownership_per_week"].isna() & (ownership == self.settings.costs.ownership_per_week)
        table = types.assign(ownership_per_week=ownership.mask(follows_settings), line=stated["line"].astype("Int64"))
        week = replace(self, types=replace(self.types, table=table))
        operations = self.settings.operations
        check = PullCheck(week.schedule, week.types, operations)
        if problems := too_many_types(week.types, operations) or check.problems() or check.shortages(week.fleet):
            raise InputError(problems)
        return week

    @property
    def settings(self) -> Settings:
        return self.run.values

    @property
    def parts(self) -> dict[str, Cleaned]:
        """Each cleaned table, by the name of its input table."""
        return {
            "schedule": self.schedule,
            "stations": self.stations,
            "transit_times": self.transit,
            "baseline_work_events": self.baseline,
            "locomotive_types": self.types,
            "past_arrivals": self.arrivals,
        }

    @property
    def legs(self) -> pd.DataFrame:
        """A row for each leg of each train run, with a run's legs together and in order.

        Beside its timetable, a leg has its need as it was stated: `locomotives` or `horsepower`, and `power_class`.
        """
        return self.schedule.table

    @property
    def has_types(self) -> bool:
        """Whether the input lists locomotive types."""
        return not self.types.table.empty

    @property
    def locomotive_types(self) -> pd.DataFrame:
        """A row for each type that the input lists, in the order of `fleet.names`, with defaults in its blanks."""
        return filled_types(self.types.table, self.settings)

    @cached_property
    def fleet(self) -> Fleet:
        """The types of locomotive, and the consists that can pull each leg."""
        types = self.locomotive_types if self.has_types else only_type(self.settings)
        return fleet_for(self.legs, types, self.settings.operations)

    @property
    def past_delays(self) -> pd.DataFrame:
        """A row for each past arrival, if the input has any: `train_id`, `terminal_id`, `minutes_late`, `date`."""
        return self.arrivals.table

    @property
    def terminals(self) -> pd.DataFrame:
        """A row for each station, with its terminal."""
        return self.stations.table.drop(columns="line")

    @property
    def input_rows(self) -> pd.DataFrame:
        """A row for each line of each input file: used, merged or left out, and why."""
        ledgers = [part.ledger.assign(file=part.source.file) for part in self.parts.values() if part.source.file]
        if (trips := self.schedule.trips) is not None:
            outcome = np.where(trips["reason"].isna(), "used", "left_out")
            ledgers.insert(0, trips.assign(file="trips.txt", outcome=outcome))
        return pd.concat(ledgers, ignore_index=True)[["file", "line", "outcome", "reason", "into_line"]]

    @property
    def notes(self) -> list[str]:
        """What cleaning assumed or passed over."""
        return list(dict.fromkeys(note for part in self.parts.values() for note in part.notes))

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each file that was read, by its name."""
        digests = {file: digest for part in self.parts.values() for file, digest in part.source.digests.items()}
        if self.run.sha256:
            digests["settings.toml"] = self.run.sha256
        return digests

    def terminal_named(self, name: str) -> str | None:
        """The terminal of that name, or else that of the station of that name."""
        stations = self.stations.table
        for column in ("terminal_id", "station_id"):
            found = stations["terminal_id"][stations[column] == composed(name)]
            if len(found):
                return str(found.iloc[0])
        return None

    @cached_property
    def served(self) -> list[str]:
        """The terminals at which a planned train stops. Elsewhere, a terminal is its place in this list."""
        return sorted({*self.legs["from_terminal"], *self.legs["to_terminal"]})

    @cached_property
    def transit_minutes(self) -> Ints:
        """The shortest times between served terminals, or NO_PATH."""
        links = self.transit.table
        names = pd.Index(list(dict.fromkeys([*self.served, *links["from_terminal"], *links["to_terminal"]])))
        ends = tuple(names.get_indexer(pd.Index(links[end])) for end in ("from_terminal", "to_terminal"))
        # Built from coordinates, a sparse matrix keeps its zeros, which the search reads as links that take no time.
        graph = csr_array((links["minutes"].to_numpy(float), ends), shape=(len(names), len(names)))
        minutes = dijkstra(graph, indices=range(len(self.served)))[:, : len(self.served)]
        return np.where(np.isfinite(minutes), minutes, NO_PATH).astype(np.int64)

    @cached_property
    def transit_table(self) -> pd.DataFrame:
        """A row for each pair of served terminals that has a path."""
        minutes = self.transit_minutes
        names = pd.Series(self.served, dtype="str").array
        start, end = np.nonzero((minutes != NO_PATH) & ~np.eye(len(names), dtype=bool))
        return pd.DataFrame(
            {"from_terminal": names.take(start), "to_terminal": names.take(end), "minutes": minutes[start, end]}
        )


def legs_in_units(week: WeekData) -> pd.DataFrame:
    """The legs, each with the fewest units that can pull it as `active`."""
    legs = week.legs
    return legs[TIMETABLE].assign(active=week.fleet.fewest_units, railcar_work=legs["railcar_work"], line=legs["line"])
