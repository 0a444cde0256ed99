"""All the cleaning steps in order, for callers that do not run them as assets."""

from collections.abc import Mapping
from datetime import date

from locoplan._reading.raw_table import RawTable
from locoplan._week import cleaning
from locoplan._week.validation import require_valid
from locoplan._week.week import RunSettings, Week


def valid_week(raw: Mapping[str, RawTable], run: RunSettings, default_week: date | None = None) -> Week:
    """The week that the raw tables give. Raises InputError, which lists every problem."""
    settings = run.values
    schedule = cleaning.clean_schedule(raw["schedule"], raw["stations"], settings, default_week)
    terminals = cleaning.group_stations(raw["stations"], schedule, settings)
    legs = cleaning.build_legs(schedule, terminals, settings)
    transit = cleaning.link_terminals(raw["transit_times"], terminals, legs)
    baseline = cleaning.sum_baseline(raw["baseline_work_events"], terminals)
    week = Week(run, legs, terminals, transit, baseline)
    require_valid(week)
    return week
