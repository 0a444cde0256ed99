"""Check that a plan's tables are for a given week: its legs and their needs, its types, and its network."""

from collections.abc import Iterator

import pandas as pd

from locoplan._reading.declarations import LEG_RULES, STATION_RULES
from locoplan._verifying.faults import Tables, differences
from locoplan._week.week import TIMETABLE, WeekData


def schedule_faults(tables: Tables, week: WeekData) -> Iterator[str]:
    """Where the plan's legs, their needs or its types are not the week's."""
    due = week.legs.assign(active=week.fleet.fewest_units)
    stated = tables["assignments"]
    columns = [*TIMETABLE, "active", "railcar_work", *LEG_RULES]
    if week.has_types:
        columns += ["horsepower", "power_class"]
        due = _with_need_as_stated(due)
        stated = _with_need_as_stated(stated)
    yield from differences("assignments", stated, due[columns])
    yield from differences("locomotive_types", tables["locomotive_types"], week.locomotive_types)
    yield from differences("outages", tables["outages"], week.outages.table[list(tables["outages"].columns)])


def _with_need_as_stated(legs: pd.DataFrame) -> pd.DataFrame:
    """Where a leg needs horsepower, the count of its active units is the plan's to choose."""
    return legs.assign(active=legs["active"].astype("Int64").mask(legs["horsepower"].notna()))


def week_faults(tables: Tables, week: WeekData, version: int) -> Iterator[str]:
    """Those, and where its terminals, transit times or baseline are not the week's. It has that format."""
    yield from schedule_faults(tables, week)
    transit = week.transit_table
    stations = week.terminals[["station_id", "terminal_id", *STATION_RULES]]
    if version < 4:  # Its release knew no depots.
        transit = transit[transit["from_terminal"].isin(week.served) & transit["to_terminal"].isin(week.served)]
        stations = stations[stations["station_id"].isin(week.stations.table["station_id"])]
    yield from differences("transit_times", tables["transit_times"], transit)
    yield from differences("terminals", tables["terminals"], stations)
    baseline = week.baseline.table[["terminal_id", "day", "events"]]
    yield from differences("baseline_work_events", tables["baseline_work_events"], baseline)
