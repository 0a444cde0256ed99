"""What the warnings and doubts about a cleaned week share: their wording, and distances between stations."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from locoplan._reading.doubts import Caution, caution
from locoplan._reading.findings import counted
from locoplan._settings.doubt_names import DoubtName

_EARTH_RADIUS_KM = 6371


def cases(
    rows: pd.DataFrame, what: str, case: str, file: str | None, remedy: str = "", doubt: DoubtName | None = None
) -> Iterator[Caution]:
    """One warning or doubt for the rows, if there are any. `case` describes a row, with its columns in braces."""
    if len(rows):
        first = [(case + " (line {line})").format_map(row) for row in rows.head(3).to_dict("records")]
        yield caution(file, counted(what, first, len(rows)), remedy, doubt)


def graded_cases(
    rows: pd.DataFrame,
    is_doubt: "pd.Series[bool]",
    what: str,
    case: str,
    file: str | None,
    remedy: str,
    doubt: DoubtName,
) -> Iterator[Caution]:
    """A doubt for those of the rows that are probably misread, and a warning for the others."""
    yield from cases(rows[is_doubt], what, case, file, remedy, doubt)
    yield from cases(rows[~is_doubt], what, case, file, remedy)


def kilometres(rows: pd.DataFrame, stations: pd.DataFrame) -> NDArray[np.float64]:
    """The straight distance from each row's from_station to its to_station, or NaN."""
    places = stations.set_index("station_id")[["latitude", "longitude"]].astype(float)
    lat, lon = np.radians(places.reindex(rows["from_station"]).to_numpy().T)
    to_lat, to_lon = np.radians(places.reindex(rows["to_station"]).to_numpy().T)
    chord = np.sin((lat - to_lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(chord.clip(0, 1))))
