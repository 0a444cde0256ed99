"""A week in words: briefly for the log, and in full for `locoplan check`."""

import logging
from collections.abc import Iterator

import pandas as pd

from locoplan._base.listing import aligned, first_few, section
from locoplan._week.describe_arrivals import describe_arrivals
from locoplan._week.describe_types import describe_types
from locoplan._week.week import WeekData, legs_in_units

_SHOWN = 40


def log_description(week: WeekData) -> None:
    """Log the week's size, its warnings, the fate of its rows, and its notes."""
    warnings = (f"Warning: {warning}" for warning in week.warnings)
    for line in [_headline(week), *warnings, *_row_counts(week), *week.notes]:
        logging.getLogger("locoplan").info("%s", line)


def describe_in_full(week: WeekData, everything: bool = False) -> Iterator[str]:
    """The lines that `locoplan check` prints. Long lists are cut short, unless `everything` is asked for."""
    most = None if everything else _SHOWN
    yield _headline(week)
    yield from section("Warnings", week.warnings)
    yield from section("Read", [*_row_counts(week), *_renamed(week), *_absent(week)])
    yield from section("Stations grouped into one terminal", list(_groups(week)), most)
    yield from section("Left out", list(_left_out(week, None if everything else 8)), most)
    yield from describe_types(week, most)
    yield from describe_arrivals(week)
    flows = weekly_flows(legs_in_units(week))
    uneven = flows[flows["surplus"] != 0].sort_values("surplus", key=abs, ascending=False, kind="stable")
    rows = [
        (str(name), f"{a:,}", f"{b:,}", f"{c:+,}")
        for name, (a, b, c) in zip(uneven.index, uneven.to_numpy(), strict=True)
    ]
    units = "units, with each leg's fewest" if week.has_types else "units"
    title = (
        f"Weekly surplus (+) and deficit (-) of {units}: {len(flows) - len(rows):,} of {len(flows):,} terminals balance"
    )
    yield from section(title, aligned([("terminal", "arrive", "leave", "surplus"), *rows]) if rows else [], most)
    yield from section("Notes", week.notes)
    if week.warnings:
        yield f"\nSee the {len(week.warnings):,} warning(s) at the top."


def weekly_flows(legs: pd.DataFrame) -> pd.DataFrame:
    """The units that trains need into and out of each terminal, and the difference."""
    ends = {"arrive": "to_terminal", "leave": "from_terminal"}
    flows = pd.DataFrame({name: legs.groupby(end)["active"].sum() for name, end in ends.items()}).fillna(0).astype(int)
    return flows.assign(surplus=flows["arrive"] - flows["leave"]).sort_index()


def _headline(week: WeekData) -> str:
    legs = week.legs
    types = f", with {week.fleet.type_count} locomotive type(s)" if week.has_types else ""
    return (
        f"{legs['train_id'].nunique():,} trains, {(legs['leg'] == 1).sum():,} runs and {len(legs):,} legs a week, "
        f"at {len(week.served):,} terminals ({len(week.terminals):,} stations){types}"
    )


def _row_counts(week: WeekData) -> Iterator[str]:
    for file, rows in week.input_rows.groupby("file", sort=False):
        counts = [f"{(rows['outcome'] == 'used').sum():,} used"]
        for (outcome, reason), group in rows.groupby(["outcome", "reason"]):
            counts.append(f"{len(group):,} {str(outcome).replace('_', ' ')} ({reason})")
        yield f"{file}: {len(rows):,} rows: {'; '.join(counts)}"


def _renamed(week: WeekData) -> Iterator[str]:
    for source in (part.source for part in week.parts.values() if not part.source.is_feed):
        if renamed := [f"{theirs} as {ours}" for ours, theirs in source.headers.items() if ours != theirs]:
            yield f"{source.file}: columns read: {', '.join(renamed)}"


def _absent(week: WeekData) -> Iterator[str]:
    without = {
        "No stations table: each station is a terminal": week.stations,
        "No transit_times table: light moves take each pair's fastest scheduled leg": week.transit,
        "No baseline_work_events table": week.baseline,
    }
    yield from (text for text, part in without.items() if part.source.file is None)
    yield "settings.toml" if week.run.sha256 else "No settings.toml: the defaults apply"


def _groups(week: WeekData) -> Iterator[str]:
    for terminal, stations in week.terminals.fillna({"name": ""}).groupby("terminal_id"):
        if list(stations["station_id"]) != [terminal]:
            pairs = zip(stations["station_id"], stations["name"], strict=True)
            named = [station if name in ("", station) else f"{station} ({name})" for station, name in pairs]
            yield f"{terminal}: {', '.join(named)}"


def _left_out(week: WeekData, most: int | None) -> Iterator[str]:
    rows = week.input_rows
    for (file, reason), lines in rows[rows["outcome"] == "left_out"].groupby(["file", "reason"], sort=False)["line"]:
        spans = lines.groupby((lines.diff() != 1).cumsum()).agg(["min", "max"]).to_numpy().tolist()
        listed = [str(first) if first == last else f"{first}-{last}" for first, last in spans]
        yield f"{file}, line{'s' * (len(lines) > 1)} {first_few(listed, most or len(listed))}: {reason}"
