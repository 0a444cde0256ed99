"""Write a week as an input folder that `plan` reads, with some of its trains shifted.

It has what was read, and not how that was written: a row for each move, times on the plan's clock, and our own units.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from locoplan._base.clock import DAY, DAY_NAMES, WEEK, day_and_time, with_clock
from locoplan._base.errors import InputError
from locoplan._publishing.csv_file import write_csv
from locoplan._reading.declarations import LEG_RULES, SHIFT_LIMITS
from locoplan._settings.declarations import FEED_DWELL_MINUTES, Settings
from locoplan._settings.text import as_toml
from locoplan._week.loading import load_week
from locoplan._week.week import WeekData

_RAILCAR_WORK = ("none", "pickup", "setout", "both")
_OF_THE_FILES = {"gtfs", "columns", "units", "keep", "schedule"}
_OF_THE_FORM = {"encoding", "time_unit", "transit_unit"}


def written_as_input(week: WeekData, shifts: "pd.Series[int]", folder: Path) -> WeekData:
    """Write the week with each train so many minutes later, by its id, and return it as it is read from there."""
    folder.mkdir(parents=True)
    tables = {
        "schedule": _schedule(week, shifts),
        "stations": week.terminals.dropna(axis=1, how="all"),
        **_others(week),
    }
    columns = set(tables["schedule"].columns)
    mapped = week.settings.columns.schedule.items()
    headers = {ours: theirs for ours, theirs in mapped if ours in columns and theirs and theirs not in columns}
    tables["schedule"] = tables["schedule"].rename(columns=headers)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    settings = _settings(week).changed({"columns.schedule": headers})
    try:
        return _read_under(settings, week, folder)
    except InputError as error:  # The week itself has been accepted, so the way in which it is written is right too.
        doubts = {problem.doubt for problem in error.problems if problem.doubt}
        return _read_under(settings.changed({"input.accept": sorted({*settings.input.accept, *doubts})}), week, folder)


def _read_under(settings: Settings, week: WeekData, folder: Path) -> WeekData:
    (folder / "settings.toml").write_text(as_toml(settings), encoding="utf-8")
    read = load_week(folder)
    run = replace(read.run, input=week.run.input, scenario=week.run.scenario)
    return replace(read, run=run, schedule=replace(read.schedule, trains_left_out=week.schedule.trains_left_out))


def _settings(week: WeekData) -> Settings:
    """The week's, but for those that say how its own files are written."""
    values = week.settings.model_dump(exclude={**dict.fromkeys(_OF_THE_FILES, True), "input": _OF_THE_FORM})
    schedule = week.settings.schedule
    dwell = schedule.min_dwell_minutes
    values["schedule"] = {
        "min_dwell_minutes": FEED_DWELL_MINUTES if dwell is None and week.schedule.source.is_feed else dwell,
        "train_ends_only": schedule.train_ends_only,
    }
    return Settings.model_validate(values)


def _schedule(week: WeekData, shifts: "pd.Series[int]") -> pd.DataFrame:
    """Each train's moves between stations. What is left of its own limits on a shift stays with it."""
    moves = week.schedule.typed_rows.sort_values(["train_id", "trip", "leg"])
    minutes = moves["train_id"].map(shifts).fillna(0).astype(int)
    days_on = (moves["departure"] + minutes).groupby(moves["trip"]).transform("min") // DAY
    days = [_days_text(mask, later) for mask, later in zip(moves["days"], days_on, strict=True)]
    table = (
        moves[["train_id"]].assign(days=days, stop_sequence=moves["leg"]).join(moves[["from_station", "to_station"]])
    )
    for event in ("departure", "arrival"):
        minute = moves[event] + minutes - days_on * DAY
        table[f"{event}_day"] = minute // DAY
        table[f"{event}_time"] = with_clock(minute.to_frame("minute"), "minute", "")["time"]
    power = moves[["locomotives", *["horsepower"] * week.has_types, "power_class", *LEG_RULES]]
    limits = moves[list(SHIFT_LIMITS)].sub(minutes, axis=0).clip(-DAY, DAY)
    table = table.join([power, limits]).assign(railcar_work=np.take(_RAILCAR_WORK, moves["railcar_work"]))
    return table.dropna(axis=1, how="all").convert_dtypes()


def _days_text(mask: int, later: int) -> str:
    return " ".join(name for day, name in enumerate(DAY_NAMES) if mask >> (day - later) % 7 & 1)


def _others(week: WeekData) -> dict[str, pd.DataFrame]:
    """The optional tables that the input has."""
    places = {"terminal_id": "station_id", "from_terminal": "from_station", "to_terminal": "to_station"}
    station = week.terminals.drop_duplicates("terminal_id").set_index("terminal_id")["station_id"]
    outages = week.outages.table
    times = {
        f"{end}_time": (outages[f"{moment}_minute"] % WEEK).map(day_and_time)
        for end, moment in (("from", "start"), ("to", "end"))
    }
    tables = {
        "transit_times": week.transit.table,
        "baseline_work_events": week.baseline.table,
        "locomotive_types": week.types.table.drop(columns="line", errors="ignore"),
        "past_arrivals": week.past_delays.rename(columns={"minutes_late": "delay_minutes", "date": "planned_date"}),
        "outages": outages[["terminal_id", "type_id", "units"]].assign(**times),
    }
    written = {}
    for name, table in tables.items():
        if week.parts[name].source.file:
            named = table.assign(
                **{column: table[column].map(station).fillna(table[column]) for column in places if column in table}
            )
            written[name] = named.rename(columns=places)
    return written
