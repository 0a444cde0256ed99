"""Put the cleaned tables together as a week, and validate it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

from locoplan._base.errors import Problem
from locoplan._reading.columns import COLUMNS
from locoplan._reading.doubts import settled
from locoplan._reading.extract import Extract
from locoplan._reading.raw_table import RawTable
from locoplan._reading.settings_file import read_settings
from locoplan._reading.tables import read_table
from locoplan._week import cleaning
from locoplan._week.arrivals import clean_arrivals
from locoplan._week.outages import clean_outages
from locoplan._week.validation import find_problems
from locoplan._week.warnings import find_cautions
from locoplan._week.week import RunSettings, WeekData

# These doubts are told beside any problem. The others could follow from a row that was not read.
_OF_THE_FILES = ("hidden-rows", "marked-rows", "merged-rows", "unit", "unread-column", "unread-table")


def load_week(path: Path, scenario: str | None = None, overrides: Mapping[str, object] | None = None) -> WeekData:
    """The week in an input folder, workbook or feed. Raises InputError, which lists every problem."""
    extract = Extract(path)
    settings = read_settings(extract.settings_file(), scenario, overrides or {})
    raw = {name: read_table(extract, name, settings) for name in COLUMNS}
    return valid_week(raw, RunSettings.of(settings, scenario, extract))


def valid_week(raw: Mapping[str, RawTable], run: RunSettings, default_week: date | None = None) -> WeekData:
    """The week that the raw tables give, by the steps that the assets take one at a time. Raises InputError."""
    settings = run.values
    schedule = cleaning.clean_schedule(raw["schedule"], raw["stations"], settings, default_week)
    terminals = cleaning.group_stations(raw["stations"], schedule, settings)
    legs = cleaning.build_legs(schedule, terminals, settings)
    transit = cleaning.link_terminals(raw["transit_times"], terminals, legs, settings)
    baseline = cleaning.sum_baseline(raw["baseline_work_events"], terminals)
    types = cleaning.clean_types(raw["locomotive_types"])
    arrivals = clean_arrivals(raw["past_arrivals"], terminals.table, legs.table, settings)
    outages = clean_outages(raw["outages"], terminals, legs, transit, types)
    week = validated(WeekData(run, legs, terminals, transit, baseline, types, arrivals=arrivals, outages=outages))
    week.require_valid()
    return week


def validated(week: WeekData) -> WeekData:
    """The week with its problems and the doubts that are not accepted or, if it has none, with its warnings."""
    problems = find_problems(week)
    cautions = [found for part in week.parts.values() for found in part.warnings]
    if problems:
        cautions = [found for found in cautions if isinstance(found, Problem) and found.doubt in _OF_THE_FILES]
    else:
        cautions += find_cautions(week)
    doubts, warnings = settled(cautions, week.settings.input.accept)
    if problems or doubts:
        return replace(week, problems=(*problems, *doubts))
    return replace(week, warnings=tuple(warnings))
