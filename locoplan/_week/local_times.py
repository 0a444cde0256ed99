"""The schedule's times, each read on the clock of its station, and what it takes to put them on the plan's.

An undated week has one offset for each zone throughout. A dated run starts at the time that the plan's clock then
shows, and takes the minutes that really pass. Either way, a week with a clock change has 10,080 minutes.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

import pandas as pd

from locoplan._errors import Problem
from locoplan._reading.raw_table import RawTable
from locoplan._settings import Schedule
from locoplan._time_zones import nearest_zone, zone_named
from locoplan._week.times import EPOCH, Fault, Time, parse_times

_MINUTE = timedelta(minutes=1)
_START = datetime.combine(EPOCH, time())
# `minute` is as written, or in UTC if it is dated. Adding `shift` puts it on the plan's clock. `local` is a dated
# time on its own clock, and `later` is how much later that clock shows it again, when it has been set back.
_TYPES = {
    **dict.fromkeys(("text", "zone", "fault", "remedy"), "str"),
    **{"minute": "Int64", "dated": "boolean", "shift": "Int64", "local": "Int64", "later": "Int64"},
}


@dataclass(frozen=True)
class LocalTimes:
    times: pd.DataFrame  # A row for each text and zone.
    zones: pd.DataFrame  # A row for each station that has one.
    problems: list[Problem]
    notes: list[str]


def local_times(schedule: RawTable, stations: RawTable, settings: Schedule, week_of: date | None) -> LocalTimes:
    rows, by_leg = schedule.rows, {"from_station", "to_station"} <= schedule.source.headers.keys()
    ends = {"departure_time": "from_station", "arrival_time": "to_station"}
    written = pd.concat(
        pd.DataFrame({"text": rows[column], "station_id": rows[end if by_leg else "station_id"]})
        for column, end in ends.items()
    ).dropna(subset="text")
    parsed, notes = parse_times(written["text"].unique().tolist(), settings.date_order)
    listed = stations.rows.drop_duplicates("station_id")
    listed = listed[listed["station_id"].isin(written["station_id"])]
    zones = listed[["station_id", "time_zone"]].dropna().rename(columns={"time_zone": "zone"})
    written = written.merge(zones, how="left").fillna({"zone": ""})

    names = Counter(sorted(written["zone"][written["zone"] != ""].tolist()))
    offsets = Counter(time.offset for time in parsed.values() if isinstance(time, Time) and time.offset is not None)
    converts = bool(settings.time_zone or offsets or len(names) > 1)
    problems = _zone_problems(listed, stations, settings, several=len(names) > 1) if converts else []
    name = settings.time_zone or next((name for name, _ in names.most_common()), None)
    plan = zone_named(name) if name else None
    if name is None and offsets:
        name = str(plan := timezone(offsets.most_common(1)[0][0] * _MINUTE))
    undated = any(isinstance(time, Time) and not time.dated for time in parsed.values())
    if converts and name:
        note = (
            f"The plan's times are in {name}{'' if settings.time_zone else '; schedule.time_zone picks another zone'}."
        )
        if undated and len({*names, name}) > 1:
            note += (
                f" Clocks differ as on {week_of}."
                if week_of
                else " Clocks differ as in winter, as schedule.week_of is unset."
            )
        if names and (blank := written["station_id"][written["zone"] == ""].nunique()):
            note += f" {blank:,} station(s) with no time zone keep that time."
        notes.append(note)

    table: list[tuple[object, ...]] = []
    for text, zone in written[["text", "zone"]].drop_duplicates().to_numpy().tolist():
        found = parsed[text]
        if isinstance(found, Time) and offsets and found.offset is None and not (zone or settings.time_zone):
            found = Fault(
                "Other times have an offset from UTC, and this has none.", "Add one, or set schedule.time_zone."
            )
        if isinstance(found, Fault):
            table.append((text, zone, *found, None, None, None, None, None))
        else:
            table.append(
                (text, zone, None, None, *_placed(found, zone_named(zone) or plan or UTC, plan or UTC, week_of))
            )
    return LocalTimes(pd.DataFrame(table, columns=list(_TYPES)).astype(_TYPES), zones, problems, notes)


def _zone_problems(listed: pd.DataFrame, stations: RawTable, settings: Schedule, several: bool) -> list[Problem]:
    problems, file, column = [], stations.source.file, stations.source.headers.get("time_zone")
    for line, zone in listed[["line", "time_zone"]].fillna("").to_numpy().tolist():
        if zone and zone_named(zone) is None:
            remedy = f"Give its name in the tz database, such as {nearest_zone(zone)}."
            problems.append(Problem("Not a time zone.", remedy, file, line, column, zone))
        elif not zone and several and not settings.time_zone:
            remedy = "Fill it in, or set schedule.time_zone, which then stands for it."
            problems.append(Problem("Other stations have time zones, and this has none.", remedy, file, line, column))
    return problems


def _placed(found: Time, zone: tzinfo, plan: tzinfo, week_of: date | None) -> tuple[int, bool, int, int, int]:
    if not found.dated:
        return found.minute, False, _weekly_offset(plan, week_of) - _weekly_offset(zone, week_of), found.minute, 0
    clock, later = _START + found.minute * _MINUTE, 0
    if found.offset is None:
        # A time in the hour that is skipped is the moment of the change.
        while (later := _offset(zone, clock) - _offset(zone, clock.replace(fold=1))) < 0:
            clock += _MINUTE
    instant = clock - (_offset(zone, clock) if found.offset is None else found.offset) * _MINUTE
    minute, (here, there) = (
        (instant - _START) // _MINUTE,
        (instant.replace(tzinfo=UTC).astimezone(z) for z in (zone, plan)),
    )
    return minute, True, _offset(plan, there), minute + _offset(zone, here), later


def _weekly_offset(zone: tzinfo, week_of: date | None) -> int:
    """At noon on the week's first day. With no week, that of winter, in whichever half of the year it falls."""
    days = [week_of] if week_of else [date(date.today().year, month, 15) for month in (1, 7)]
    return min(_offset(zone, datetime.combine(day, time(12))) for day in days)


def _offset(zone: tzinfo, clock: datetime) -> int:
    return (clock.replace(tzinfo=zone).utcoffset() or timedelta()) // _MINUTE
