"""A week in a few lines of text."""

import logging
from collections.abc import Iterator

from locoplan._week.week import Week


def describe(week: Week) -> Iterator[str]:
    legs = week.legs
    yield (
        f"{legs['train_id'].nunique():,} trains, {(legs['leg'] == 1).sum():,} runs and {len(legs):,} legs a week, "
        f"at {len(week._served):,} terminals ({len(week.terminals):,} stations)"
    )
    for file, rows in week.input_rows.groupby("file", sort=False):
        counts = [f"{(rows['outcome'] == 'used').sum():,} used"]
        for (outcome, reason), group in rows.groupby(["outcome", "reason"]):
            counts.append(f"{len(group):,} {str(outcome).replace('_', ' ')} ({reason})")
        yield f"{file}: {len(rows):,} rows: {'; '.join(counts)}"
    yield from week.notes


def log_description(week: Week) -> None:
    for line in describe(week):
        logging.getLogger("locoplan").info("%s", line)
