"""Turn the rows that fail a check into sentences."""

from collections.abc import Iterator, Mapping

import pandas as pd

from locoplan._base.clock import with_clock

Tables = Mapping[str, pd.DataFrame]
RUN_LEG = ["train_id", "start_day", "leg"]
LEG = "Leg {leg} of train {train_id} on {start_day}"


def for_each(rows: pd.DataFrame, message: str) -> Iterator[str]:
    """The message for each row, with the row's values in place of its columns' names in braces."""
    for row in rows.itertuples(index=False, name=None):
        yield message.format_map(dict(zip(rows.columns, row, strict=True)))


def differences(name: str, stated: pd.DataFrame, due: pd.DataFrame) -> Iterator[str]:
    """The rows that a table has and should not, and those that it lacks, by the columns of `due`."""
    columns = list(due.columns)
    both = pd.concat([stated[columns].assign(count=1), due.assign(count=-1)])
    counts = both.groupby(columns, as_index=False, dropna=False)[["count"]].sum()
    row = ", ".join(f"{column} {{{column}}}" for column in columns)
    yield from for_each(counts[counts["count"] > 0], f"{name} should not have: {row}.")
    yield from for_each(counts[counts["count"] < 0], f"{name} lacks: {row}.")


def clock_faults(name: str, table: pd.DataFrame, minutes: str, prefix: str) -> Iterator[str]:
    """Days and clock times, in the columns with that prefix, that are not those of the minutes beside them."""
    columns = [column for column in (f"{prefix}day", f"{prefix}time") if column in table]
    if wrong := int((table[columns] != with_clock(table, minutes, prefix)[columns]).any(axis=1).sum()):
        yield f"In {wrong:,} row(s) of {name}, {' or '.join(columns)} is not that of {minutes}."
