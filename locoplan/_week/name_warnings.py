"""Ids are taken as they are written. These are the ones that were perhaps not meant so."""

import re
from collections.abc import Iterator

import pandas as pd

from locoplan._reading.doubts import Caution
from locoplan._spellings.weekdays import unaccented
from locoplan._spellings.words import is_no_value
from locoplan._week.cases import cases, graded_cases
from locoplan._week.week import WeekData

_A_STATIONS_CODE = "NA|NAN|NAT|NIL"


def name_warnings(week: WeekData) -> Iterator[Caution]:
    """The doubts about station names, in an input with no list of all stations to vouch for them."""
    moves = week.schedule.typed_rows
    if week.stations.source.lists_all or moves.empty:
        return
    links = week.transit.typed_rows
    file = week.schedule.source.file
    named = (
        pd.concat(
            pd.DataFrame({"name": rows[column], "line": rows[line], "file": source})
            for rows, column, line, source in (
                (moves, "from_station", "line", file),
                (moves, "to_station", "arrival_line", file),
                (links, "from_station", "line", week.transit.source.file),
                (links, "to_station", "line", week.transit.source.file),
            )
        )
        .dropna()
        .drop_duplicates("name")
    )
    named["first_spelling"] = (
        named.groupby(named["name"].map(_likeness).to_numpy())["name"].transform("first").to_numpy()
    )
    listed = week.stations.table.dropna(subset="line")["station_id"]
    named["is_listed"] = named["name"].isin(listed) & named["first_spelling"].isin(listed)
    for source, rows in named.groupby("file", sort=False):
        yield from cases(
            rows[(rows["name"] != rows["first_spelling"]) & ~rows["is_listed"]],
            "station(s) are spelt almost like another, and are planned as other places",
            "{name!r} and {first_spelling!r}",
            str(source),
            "Spell each one way. If they do differ, list them in a stations table.",
            "station-names",
        )
    unknown = named[named["name"].map(is_no_value).astype(bool) & (named["file"] == file) & ~named["is_listed"]]
    yield from graded_cases(
        unknown,
        ~unknown["name"].str.fullmatch(_A_STATIONS_CODE).astype(bool),
        'station(s) have a name that stands for "unknown", and are planned as places',
        "{name!r}",
        file,
        "Fill in the stations. If these are their names, list them in a stations table.",
        "station-names",
    )


def _likeness(name: str) -> str:
    """A name without what spreadsheets and typists change: case, accents, spaces, leading zeros and a closing .0"""
    letters = re.sub(r"[\W_]", "", unaccented(re.sub(r"^(\d+)\.0+$", r"\1", name)))
    return letters.lstrip("0") if letters.isdecimal() else letters or name
