"""How an extract's headers are matched to our columns."""

import json
import re
from collections.abc import Collection, Mapping, Sequence

from locoplan._reading.declarations import (
    DATE_COLUMNS,
    INPUT_TABLES,
    LEG_ENDS,
    PAST_TIME_COLUMNS,
    TABLES,
    VALIDITY_COLUMNS,
)

COLUMNS = {name: table.columns for name, table in INPUT_TABLES.items()}
ALL_COLUMNS = {name: table.columns for name, table in TABLES.items()}


def plain(header: str) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", header.casefold())


def is_id(column: str) -> bool:
    """Whether the column holds names, which are taken as they are written."""
    return column.endswith(("_id", "_station", "_terminal", "diagram", "power_from"))


def is_by_leg(columns: Collection[str]) -> bool:
    """Whether a schedule with these columns has a row for each leg, and not for each stop."""
    return set(columns) >= LEG_ENDS


def positions(table: str, header: list[str], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    """For each of our columns that the header has, every place where it stands. A column mapped to "" has none."""
    cells = [plain(cell) for cell in header]
    taken = {plain(theirs) for theirs in mapping.values()}
    found = {}
    for name in ALL_COLUMNS[table]:
        wanted = plain(mapping.get(name, name))
        exact = [i for i, cell in enumerate(header) if cell and cell == mapping.get(name)]
        if exact or (wanted and (name in mapping or wanted not in taken)):
            found[name] = exact or [i for i, cell in enumerate(cells) if cell == wanted]
    for name in {*DATE_COLUMNS, *VALIDITY_COLUMNS} & found.keys() - mapping.keys():
        # Beside running days, a date may be that of the export. It takes the user's word to read it.
        if len(found[name]) > 1 or (name in DATE_COLUMNS and found.get("days")):
            del found[name]
    if "delay_minutes" not in mapping and all(map(found.get, PAST_TIME_COLUMNS)):
        found.pop("delay_minutes", None)  # The two times say more.
    return {name: places for name, places in found.items() if places}


def missing_columns(table: str, found: Collection[str], likely: Collection[str] = ()) -> list[str]:
    """The required columns that were not found. The `likely` ones help to tell which shape a schedule has."""
    return [name for name in TABLES[table].required(set(found), set(likely)) if name not in found]


def mapping_lines(table: str, mapping: Mapping[str, str]) -> str:
    """The mapping as indented lines of settings.toml, for a remedy."""
    lines = [
        f"{name} = {json.dumps(mapping[name], ensure_ascii=False)}" for name in ALL_COLUMNS[table] if name in mapping
    ]
    return "".join(f"\n    {line}" for line in [f"[columns.{table}]", *lines])


def with_examples(samples: Mapping[str, Sequence[str]]) -> list[str]:
    """Each header with the first of its values, for a message."""
    return [f"{header[:40]} ({repr(values[0][:30]) if values else 'empty'})" for header, values in samples.items()]
