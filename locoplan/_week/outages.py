"""Clean the outages: units that stand at a terminal, out of use, for a part of every week."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa

from locoplan._base.only_type import ONLY_TYPE
from locoplan._base.sql import Database
from locoplan._reading.findings import Findings
from locoplan._reading.raw_table import RawTable
from locoplan._spellings.times import parse_times
from locoplan._spellings.words import is_no_value
from locoplan._week.cleaning import Cleaned, collected, uncleaned, with_near_copies
from locoplan._week.transit import with_depots
from locoplan._week.unknown_values import blank_marks
from locoplan._week.value_tables import texts_in, time_table, typed_frame

_COLUMNS = {"terminal_id": "str", "type_id": "str", "units": "int64", "start_minute": "int64", "end_minute": "int64"}


def clean_outages(raw: RawTable, terminals: Cleaned, legs: Cleaned, links: Cleaned, types: Cleaned) -> Cleaned:
    """Each outage at its terminal, in minutes from Monday 00:00. It may end in the next week."""
    if raw.rows.empty:
        return no_outages(raw)
    type_ids = list(types.table["type_id"].dropna()) or [ONLY_TYPE]
    reached = {*legs.table["from_terminal"], *legs.table["to_terminal"], *links.table["from_terminal"]}
    stations = with_depots(terminals.table, links.table)
    tables = {
        "raw": raw.rows,
        "clocks": time_table(parse_times(texts_in(raw.rows, ["from_time", "to_time"]))[0]),
        "stations": stations[stations["terminal_id"].isin(reached)],
        "types": pd.DataFrame({"type_id": type_ids}, dtype="str"),
    }
    parameters = {
        "only_type": pa.scalar(type_ids[0] if len(type_ids) == 1 else None, pa.string()),
        "type_remedy": f"Use one of: {', '.join(type_ids)}."
        if len(types.table)
        else "The input has none: leave it blank.",
    }
    findings = Findings(raw.source)
    with Database(tables, parameters) as database:
        blank_marks(database, {"type_id": lambda text: text not in type_ids and is_no_value(text)}, findings)
        database.run("places", "outages")
        return with_near_copies(collected(database, uncleaned(raw, findings), "outages", "outage_rows"), raw)


def no_outages(raw: RawTable | None = None) -> Cleaned:
    """What a table with no rows gives, or none at all."""
    before = uncleaned(raw or RawTable.unread("outages", None, []))
    return replace(before, table=typed_frame([], _COLUMNS))
