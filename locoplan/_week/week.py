"""The cleaned week: everything that the network and the plan are made from."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Bools, Ints
from locoplan._base.errors import InputError, Problem
from locoplan._reading.declarations import STATION_RULES
from locoplan._reading.extract import Extract
from locoplan._reading.text import composed, read_bytes
from locoplan._settings.declarations import Settings
from locoplan._week.arrivals import no_arrivals
from locoplan._week.cleaning import Cleaned, no_types
from locoplan._week.consists import may_pull
from locoplan._week.fleet import Fleet, fleet_for
from locoplan._week.outages import no_outages
from locoplan._week.ruled_fleet import under_rules
from locoplan._week.stays import depot_stays, outage_stays
from locoplan._week.transit import NO_PATH, Paths, quickest_paths, with_depots
from locoplan._week.turns import with_turns
from locoplan._week.type_checks import PullCheck, too_many_types
from locoplan._week.type_table import filled_types, only_type

# The columns that name a leg and say where and when it runs.
TIMETABLE = ["train_id", "start_day", "leg", "from_terminal", "to_terminal", "departure_minute", "arrival_minute"]
_OF_THE_PLACES = ("all_types", "terminals", "terminal_rules", "places", "paths", "banned", "hauls")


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
    outages: Cleaned = field(default_factory=no_outages)

    def require_valid(self) -> None:
        """Raises InputError, which lists every problem, if there is any."""
        if self.problems:
            raise InputError(self.problems)

    def with_settings(self, settings: Settings) -> "WeekData":
        """The same week under other settings, which must not differ in anything that cleaning or validation reads."""
        return replace(self, run=replace(self.run, values=settings))

    def with_legs(self, legs: pd.DataFrame) -> "WeekData":
        """The same railway with other legs, which must be valid. Its terminals and its links stay as they are."""
        week = replace(self, schedule=replace(self.schedule, table=legs.reset_index(drop=True)))
        if week.served == self.served:  # A search makes hundreds of such weeks, and these are the same in all.
            vars(week).update({name: getattr(self, name) for name in _OF_THE_PLACES})
        return week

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
            "outages": self.outages,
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
        """The types of locomotive, and the consists that have the power for each leg."""
        return fleet_for(self.legs, self.all_types, self.settings.operations)

    @cached_property
    def ruled_fleet(self) -> Fleet:
        """The fleet for the `duties`, under the railway's own rules. Raises NoPlanError if one has no consist."""
        ruled = replace(self.fleet, banned=self.banned, hauls=self.hauls)
        return under_rules(ruled, self.duties, self.places, self.settings.operations.max_units_per_train)

    @cached_property
    def all_types(self) -> pd.DataFrame:
        """Those that the input lists, or else the one type."""
        return self.locomotive_types if self.has_types else only_type(self.settings)

    @cached_property
    def banned(self) -> Bools:
        """By type and place, whether its units may not join or leave any move there."""
        lists = self.terminal_rules["banned_types"]
        banned = {terminal: names.casefold().split("|") for terminal, names in lists.items()}
        return np.array(
            [[name.casefold() in banned.get(place, ()) for place in self.places] for name in self.fleet.names]
        )

    @cached_property
    def hauls(self) -> Ints:
        """By type, a bit for each of the `paths`' classes that it may pull."""
        hauls = np.zeros(self.fleet.type_count, np.int64)
        for bit, name in enumerate(self.paths.class_names):
            hauls |= may_pull(self.all_types, name).astype(np.int64) << bit
        return hauls

    @property
    def past_delays(self) -> pd.DataFrame:
        """A row for each past arrival, if the input has any: `train_id`, `terminal_id`, `minutes_late`, `date`."""
        return self.arrivals.table

    @cached_property
    def terminals(self) -> pd.DataFrame:
        """A row for each station, with its terminal and the rules that hold there."""
        return with_depots(self.stations.table, self.transit.table).drop(columns="line")

    @cached_property
    def terminal_rules(self) -> dict[str, dict[Any, Any]]:
        """For each rule of a station, its value at each terminal that has one."""
        terminals = self.terminals.drop_duplicates("terminal_id").set_index("terminal_id")
        return {rule: terminals[rule].dropna().to_dict() for rule in STATION_RULES}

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
        stations = self.terminals
        for column in ("terminal_id", "station_id"):
            found = stations["terminal_id"][stations[column] == composed(name)]
            if len(found):
                return str(found.iloc[0])
        return None

    @cached_property
    def served(self) -> list[str]:
        """The terminals at which a planned train stops."""
        return sorted({*self.legs["from_terminal"], *self.legs["to_terminal"]})

    @cached_property
    def places(self) -> list[str]:
        """The served terminals, and then the depots, which have transit times and no train.

        Where all of those would be too many, the depots are only the ones with an outage, a shop or a parking cap.
        """
        depots = {*self.transit.table["from_terminal"]} - {*self.served}
        if len(depots) + len(self.served) > self.settings.input.max_terminals:
            capped = map(self.terminal_named, self.settings.limits.parking)
            depots &= {*self.outages.table["terminal_id"], *self._named_shops, *capped}
        return [*self.served, *sorted(depots)]

    @property
    def shops(self) -> set[str]:
        """The places that are named as service terminals, for any type."""
        return {place for place in self.places if place in self._named_shops}

    @cached_property
    def _named_shops(self) -> set[str | None]:
        service = self.settings.rotations
        lists = [service.service_terminals, *(own.service_terminals for own in service.types.values())]
        return {self.terminal_named(shop) for shops in lists for shop in shops or []}

    def by_place(self, limits: Mapping[str, int]) -> Ints:
        """Limits that name terminals or stations, for each of the `places`. Any other has UNLIMITED."""
        least = np.full(len(self.places), UNLIMITED)
        for name, limit in limits.items():
            here = pd.Index(self.places) == self.terminal_named(name)
            least[here] = np.minimum(least[here], limit)
        return least

    @cached_property
    def duties(self) -> pd.DataFrame:
        """All that takes units from the ground but light moves: the legs with their turns, and then the stays."""
        parking = self.by_place(self.settings.limits.parking)
        stays = [
            outage_stays(self.outages.table),
            depot_stays(self.places, len(self.served), self.transit_minutes, parking),
        ]
        legs = with_turns(self.legs, self.terminals, self.settings.operations).assign(type_id=None)
        return pd.concat([legs, *(one for one in stays if len(one))], ignore_index=True)

    @cached_property
    def paths(self) -> Paths:
        """Between the `places`."""
        return quickest_paths(self.transit.table, self.places)

    @property
    def transit_minutes(self) -> Ints:
        """The shortest times between the `places`, or NO_PATH."""
        return self.paths.minutes

    @cached_property
    def transit_table(self) -> pd.DataFrame:
        """A row for each pair of `places` that has a path."""
        paths = self.paths
        names = pd.Series(self.places, dtype="str").array
        start, end = np.nonzero((paths.minutes != NO_PATH) & ~np.eye(len(names), dtype=bool))
        distinct, number = np.unique(paths.classes[start, end], return_inverse=True)
        return pd.DataFrame(
            {
                "from_terminal": names.take(start),
                "to_terminal": names.take(end),
                "minutes": paths.minutes[start, end],
                "power_classes": pd.array([paths.named(bits) for bits in distinct.tolist()], "str").take(number),
            }
        )


def legs_in_units(week: WeekData) -> pd.DataFrame:
    """The legs, each with the fewest units that can pull it as `active`."""
    legs = week.legs
    return legs[TIMETABLE].assign(active=week.fleet.fewest_units, railcar_work=legs["railcar_work"], line=legs["line"])
