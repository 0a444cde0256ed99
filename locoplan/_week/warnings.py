"""What is valid but looks wrong. Each kind is one warning, with its first few cases."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from locoplan._listing import some
from locoplan._week.week import NO_PATH, Week

# In a straight line, in km/h. A feed may have high-speed trains.
_FASTEST, _FASTEST_IN_A_FEED = 160, 350
_NEARLY_A_DAY = 20 * 60
_MOVE = "train {train_id} from {from_station} to {to_station}"


def find_warnings(week: Week) -> Iterator[str]:
    moves, links, source = week._schedule.typed_rows, week._transit.typed_rows, week._schedule.source
    fastest = _FASTEST_IN_A_FEED if source.is_feed else _FASTEST
    for rows, file, what, case in (
        (moves.assign(minutes=moves["running_minutes"]), source.file, "move", _MOVE),
        (links, week._transit.source.file, "transit time", "{from_station} to {to_station}"),
    ):
        # A minute is allowed for rounding.
        rows = rows.assign(km=_kilometres(rows, week.terminals)).assign(
            speed=lambda r: 60 * r["km"] / (r["minutes"] + 1)
        )
        yield from _cases(
            rows[rows["speed"] > fastest].sort_values("speed", ascending=False),
            f"{what}(s) at an impossible speed, over {fastest} km/h. Check the times, time zones and coordinates",
            case + ", {km:,.0f} km in {minutes} minutes",
            file,
        )
    legs = week.legs[week.legs["arrival_minute"] == week.legs["departure_minute"]].drop_duplicates("line")
    yield from _cases(
        legs, "leg(s) of zero minutes", "train {train_id} from {from_terminal} to {to_terminal}", source.file
    )
    late = "just before the time before it, and so taken to be on the next day"
    for kind, rows, case in (
        ("departure(s)", moves[moves["inferred_dwell"] > _NEARLY_A_DAY], " leaves at {departure_text}"),
        (
            "arrival(s)",
            moves[moves["inferred_running"] > _NEARLY_A_DAY].assign(line=lambda m: m["arrival_line"]),
            " arrives at {arrival_text}",
        ),
    ):
        yield from _cases(rows, f"{kind} {late}", _MOVE + case, source.file)
    yield from _cut_off(week)


def _cases(rows: pd.DataFrame, what: str, case: str, file: str | None) -> Iterator[str]:
    if len(rows):
        first = [(case + " (line {line})").format_map(row) for row in rows.head(3).to_dict("records")]
        yield f"{file}: {len(rows):,} {what}: {'; '.join(first)}{'; ...' if len(rows) > 3 else '.'}"


def _kilometres(rows: pd.DataFrame, stations: pd.DataFrame) -> np.ndarray:
    places = np.radians(stations.set_index("station_id")[["latitude", "longitude"]].astype(float))
    (lat, lon), (to_lat, to_lon) = (
        pd.DataFrame(places).reindex(rows[end]).to_numpy().T for end in ("from_station", "to_station")
    )
    chord = np.sin((lat - to_lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    return np.asarray(2 * 6371 * np.arcsin(np.sqrt(chord.clip(0, 1))))


def _cut_off(week: Week) -> Iterator[str]:
    names = pd.Index(week._served)
    joined = week._transit_minutes != NO_PATH
    joined[
        names.get_indexer(pd.Index(week.legs["from_terminal"])), names.get_indexer(pd.Index(week.legs["to_terminal"]))
    ] = True
    count, part = connected_components(coo_array(joined), directed=False)
    if count > 1:
        parts = [f"({some(list(names[part == number]))})" for number in np.argsort(-np.bincount(part), kind="stable")]
        yield (
            f"The network is in {count:,} parts that are cut off from each other, "
            f"so each needs its own fleet: {some(parts)}."
        )
