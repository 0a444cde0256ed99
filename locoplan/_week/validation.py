"""Validate the cleaned input, and trace each failing row to its file and line."""

from collections.abc import Iterator

import pandas as pd

from locoplan._base.errors import Problem
from locoplan._week.causes import by_cause
from locoplan._week.cleaning import Cleaned
from locoplan._week.limit_checks import limit_problems
from locoplan._week.week import WeekData
from locoplan.expectations.suites import Failure, validate


def find_problems(week: WeekData) -> list[Problem]:
    """All that cleaning found, and all that the input suites find."""
    stations = week.stations
    # With no stations table, or one that lost rows to errors, no station can be called unknown.
    known = list(stations.table["station_id"]) if stations.source.headers and not _lost_rows(stations) else None
    parameters = {"known_stations": known, "max_units_per_train": week.settings.operations.max_units_per_train}
    problems = list(limit_problems(week))
    for name, part in week.parts.items():
        found = list(part.problems)
        if part.source.headers and not (part.problems and part.typed_rows.empty):
            for failure in validate(f"input/{name}", part.typed_rows, parameters):
                found += _trace(failure, part)
        problems += by_cause(found, len(part.ledger))
    return list(dict.fromkeys(problems))


def _lost_rows(part: Cleaned) -> bool:
    return any(problem.column is None for problem in part.problems)


def _trace(failure: Failure, part: Cleaned) -> Iterator[Problem]:
    meta, source = failure.meta, part.source
    if failure.rows is None:
        left_out = part.ledger["reason"].dropna().value_counts().items()
        why = "".join(f" {count:,} row(s) left out: {reason}." for reason, count in left_out)
        yield Problem(failure.message() + why, meta["remedy"], source.file)
        return
    for row in failure.rows:
        fields = [field.format_map(row) for field in meta["fields"]]
        column = next((source.headers[field] for field in fields if field in source.headers), None)
        line = row[meta.get("line", "line")]
        value = row[meta["value"]]
        yield Problem(
            failure.message(row), meta["remedy"], source.file, int(line), column, None if pd.isna(value) else str(value)
        )
