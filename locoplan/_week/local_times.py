"""The schedule's times, each read on the clock of its station, and what it takes to put them on the plan's.

An undated week has one offset for each zone throughout. A dated run starts at the time that the plan's clock then
shows, and takes the minutes that really pass. Either way, a week with a clock change has 10,080 minutes.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

import pandas as pd

from locoplan._base.time_zones import is_abbreviation, nearest_zone, zone_doubt, zone_named
from locoplan._reading.columns import is_by_leg
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable
from locoplan._settings.declarations import Schedule
from locoplan._spellings.fault import Fault
from locoplan._spellings.times import EPOCH, Time
from locoplan._spellings.words import is_no_value

_MINUTE = timedelta(minutes=1)
_START = datetime.combine(EPOCH, time())
# `minute` is as written, or in UTC if it is dated. Adding `shift` puts it on the plan's clock. `local` is a dated
# time on its own clock, and `later` is how much later that clock shows it again, when it has been set back.
_TYPES = {
    **dict.fromkeys(("text", "zone", "fault", "remedy"), "str"),
    **{"minute": "Int64", "dated": "boolean", "shift": "Int64", "local": "Int64", "later": "Int64", "weekday": "Int64"},
}
_NO_OFFSET = Fault("Other times have an offset from UTC, and this has none.", "Add one, or set schedule.time_zone.")


@dataclass(frozen=True)
class LocalTimes:
    """The schedule's times on their stations' clocks, as tables for the SQL."""

    times: pd.DataFrame  # A row for each text and zone.
    zones: pd.DataFrame  # A row for each station that has one.
    findings: Findings  # About the stations' zones.
    zone: str | None  # The plan's, if any is known.


def local_times(
    rows: pd.DataFrame,
    parsed: Mapping[str, Time | Fault],
    schedule: RawTable,
    stations: RawTable,
    settings: Schedule,
    week_of: date | None,
) -> LocalTimes:
    """The times in the schedule's `rows`, whose texts are all in `parsed`."""
    by_leg = is_by_leg(schedule.source.headers)
    ends = {"departure_time": "from_station", "arrival_time": "to_station"}
    written = pd.concat(
        pd.DataFrame({"text": rows[column], "station_id": rows[end if by_leg else "station_id"]})
        for column, end in ends.items()
    ).dropna(subset="text")
    findings = Findings(stations.source)
    listed = _station_zones(written["station_id"], schedule, stations, findings)
    zones = listed[["station_id", "time_zone"]].dropna().rename(columns={"time_zone": "zone"})
    written = written.merge(zones, how="left").fillna({"zone": ""})

    times = [time for time in parsed.values() if isinstance(time, Time)]
    names = Counter(sorted(written["zone"][written["zone"] != ""].tolist()))
    offsets = Counter(time.offset for time in times if time.offset is not None)
    converts = bool(settings.time_zone or offsets or len(names) > 1)
    name = settings.time_zone or next((name for name, _ in names.most_common()), None)
    plan = zone_named(name) if name else None
    if name is None and offsets:
        plan = timezone(offsets.most_common(1)[0][0] * _MINUTE)
        name = str(plan)
    if converts and name:
        _check_zones(listed, settings, findings)
        clocks_differ = len({*names, name}) > 1 and not all(time.dated for time in times)
        blank = written["station_id"][written["zone"] == ""].nunique() if names else 0
        findings.notes.append(_zone_note(name, settings, clocks_differ, week_of, blank))

    needs_offset = bool(offsets) and not settings.time_zone
    return LocalTimes(
        _time_table(written, parsed, plan, needs_offset, week_of), zones, findings, str(plan) if plan else None
    )


def _time_table(
    written: pd.DataFrame,
    parsed: Mapping[str, Time | Fault],
    plan: tzinfo | None,
    needs_offset: bool,
    week_of: date | None,
) -> pd.DataFrame:
    """A row for each text and zone. With `needs_offset`, a time that has neither an offset nor a zone is a fault."""
    table: list[tuple[object, ...]] = []
    for text, zone in written[["text", "zone"]].drop_duplicates().to_numpy().tolist():
        found = parsed[text]
        if isinstance(found, Time) and needs_offset and found.offset is None and not zone:
            found = _NO_OFFSET
        if isinstance(found, Fault):
            table.append((text, zone, *found, None, None, None, None, None, None))
        else:
            placed = _placed(found, zone_named(zone) or plan or UTC, plan or UTC, week_of)
            table.append((text, zone, None, None, *placed, found.weekday))
    return pd.DataFrame(table, columns=list(_TYPES)).astype(_TYPES)


def _station_zones(
    served: "pd.Series[str]", schedule: RawTable, stations: RawTable, findings: Findings
) -> pd.DataFrame:
    """The line, id and zone of each station at which a time is written."""
    listed = stations.rows.drop_duplicates("station_id")
    listed = listed[listed["station_id"].isin(served)]
    listed = listed.assign(
        time_zone=listed["time_zone"].mask(listed["time_zone"].fillna("").map(is_no_value).astype(bool))
    )
    if not schedule.time_zone:
        return listed
    if set(listed["time_zone"].dropna()) - {schedule.time_zone}:
        findings.note(
            f"the time zones are not read, as all of a feed's times are in its agency's, {schedule.time_zone}."
        )
    return pd.DataFrame({"line": 0, "station_id": served.dropna().unique(), "time_zone": schedule.time_zone})


def _zone_note(name: str, settings: Schedule, clocks_differ: bool, week_of: date | None, blank: int) -> str:
    note = f"The plan's times are in {name}{'' if settings.time_zone else '; schedule.time_zone picks another zone'}."
    if clocks_differ and week_of:
        note += f" Clocks differ as on {week_of}."
    elif clocks_differ:
        note += " Clocks differ as in winter, as schedule.week_of is unset."
    if blank:
        note += f" {blank:,} station(s) with no time zone keep that time."
    return note


def _check_zones(listed: pd.DataFrame, settings: Schedule, findings: Findings) -> None:
    several = listed["time_zone"].nunique() > 1
    for line, zone in listed[["line", "time_zone"]].fillna("").to_numpy().tolist():
        if zone and zone_named(zone) is None:
            message = (
                "An abbreviation can stand for several time zones." if is_abbreviation(zone) else "Not a time zone."
            )
            remedy = f"Give its name in the tz database, such as {nearest_zone(zone)}."
            findings.refuse(line, "time_zone", zone, message, remedy)
        elif not zone and several and not settings.time_zone:
            remedy = "Fill it in, or set schedule.time_zone, which then stands for it."
            findings.refuse(line, "time_zone", None, "Other stations have time zones, and this has none.", remedy)
    for line, zone in listed[["line", "time_zone"]].dropna().drop_duplicates("time_zone").to_numpy().tolist():
        if doubt := zone_doubt(zone):
            findings.warn(doubt, doubt="time-zone", line=line)
    if settings.time_zone and settings.time_zone.upper() != "GMT" and (doubt := zone_doubt(settings.time_zone)):
        findings.warnings.append(f"schedule.time_zone: {doubt}")


def _placed(found: Time, zone: tzinfo, plan: tzinfo, week_of: date | None) -> tuple[int, bool, int, int, int]:
    """The time's `minute`, `dated`, `shift`, `local` and `later`."""
    if not found.dated:
        return found.minute, False, _weekly_offset(plan, week_of) - _weekly_offset(zone, week_of), found.minute, 0
    clock = _START + found.minute * _MINUTE
    later = 0
    if found.offset is None:
        # A time in the hour that is skipped is the moment of the change.
        while (later := _offset(zone, clock) - _offset(zone, clock.replace(fold=1))) < 0:
            clock += _MINUTE
    instant = clock - (_offset(zone, clock) if found.offset is None else found.offset) * _MINUTE
    minute = (instant - _START) // _MINUTE
    at_station = instant.replace(tzinfo=UTC).astimezone(zone)
    in_plan = instant.replace(tzinfo=UTC).astimezone(plan)
    return minute, True, _offset(plan, in_plan), minute + _offset(zone, at_station), later


def _weekly_offset(zone: tzinfo, week_of: date | None) -> int:
    """The zone's offset at noon on the week's first day. With no week, that of its winter."""
    days = [week_of] if week_of else [date(date.today().year, month, 15) for month in (1, 7)]
    return min(_offset(zone, datetime.combine(day, time(12))) for day in days)


def _offset(zone: tzinfo, clock: datetime) -> int:
    return (clock.replace(tzinfo=zone).utcoffset() or timedelta()) // _MINUTE
