"""Warnings about unread columns: those that look like ours, and those in which merged rows differ."""

from collections.abc import Collection, Iterator

import pandas as pd

from locoplan._reading.columns import DATE_COLUMNS, VALIDITY_COLUMNS, mapping_lines
from locoplan._reading.findings import counted
from locoplan._reading.raw_table import RawTable

_FOR_UNDATED_ROWS = ("days", *DATE_COLUMNS, *VALIDITY_COLUMNS)


def columns_that_would_matter(raw: RawTable, shape: "pd.Series[bool]") -> set[str]:
    """Which of the schedule's absent columns would change the week. `shape` is the SQL table of that name."""
    matter = set()
    if shape["has_undated_trains"]:
        matter |= {*_FOR_UNDATED_ROWS}
    if shape["has_clock_times"]:
        matter |= {"arrival_day", "departure_day"}
    if shape["has_clock_times"] and shape["has_several_rows"]:
        matter.add("stop_sequence")
    if shape["has_several_legs"]:
        matter.add("railcar_work")
    if "locomotives" not in raw.source.headers:
        matter |= {"locomotives", "tons", "hp_per_ton"} if "tons" in raw.hints else {"locomotives"}
    if raw.source.has_types:
        matter |= {"horsepower", "power_class"}
    return matter


def hint_warnings(raw: RawTable, columns: Collection[str]) -> Iterator[str]:
    """One warning for all the unread headers that look like those columns."""
    hints = {column: header for column, header in raw.hints.items() if column in columns}
    if hints:
        looks = ", ".join(f"{header} looks like {column}" for column, header in hints.items())
        partner = " Tons need hp_per_ton too." if "tons" in hints and "hp_per_ton" not in hints else ""
        yield (
            f"{raw.source.file}: columns that would change the plan are not read: {looks}.{partner} Check these lines, "
            f'and paste them into settings.toml, with "" for a header that is something else:'
            f"{mapping_lines(raw.name, hints)}"
        )


def near_copy_warnings(raw: RawTable, ledger: pd.DataFrame) -> Iterator[str]:
    """Rows that were merged into a row that is not left out, though they differ from it in unread columns."""
    left_out = set(ledger["line"][ledger["outcome"] == "left_out"])
    merged_into = ledger.dropna(subset="into_line").set_index("line")["into_line"].to_dict()
    cases = [
        f"line {line} differs from line {merged_into[line]} in {headers}"
        for line, headers in raw.near_copies
        if line in merged_into and merged_into[line] not in left_out
    ]
    if cases:
        what = "row(s) repeat another in all the columns that are read, and count only once"
        remedy = (
            "If their figures add up, sum them in one row; if they are other trains or days, say so in our columns."
        )
        yield f"{raw.source.file}: {counted(what, cases, remedy)}"
