"""Validate the cleaned input, and trace each failing row to its file and line."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from locoplan._base.errors import Problem
from locoplan._reading.declarations import LEG_RULES
from locoplan._reading.raw_table import Source
from locoplan._week.causes import by_cause
from locoplan._week.cleaning import Cleaned
from locoplan._week.limit_checks import limit_problems
from locoplan._week.rule_checks import type_rule_problems
from locoplan._week.type_checks import PullCheck, too_many_types
from locoplan._week.value_tables import texts_in
from locoplan._week.week import WeekData
from locoplan.expectations.suites import Failure, validate


def find_problems(week: WeekData) -> list[Problem]:
    """All that cleaning found, and all that the input suites find."""
    stations = week.stations
    # Without a list of all stations, or with one that lost rows to errors, no station can be called unknown.
    known = list(stations.table["station_id"]) if stations.source.lists_all and not _lost_rows(stations) else None
    # With several types, a train that is too long is one of those that no consist can pull.
    most_units = None if week.has_types else week.settings.operations.max_units_per_train
    parameters = {"known_stations": known, "max_units_per_train": most_units}
    problems = list(limit_problems(week))
    faulty_tables = set()
    for name, part in week.parts.items():
        if found := table_problems(name, part, parameters):
            problems += found
            faulty_tables.add(name)
    if too_many := too_many_types(week.types, week.settings.operations):
        problems += too_many
    elif "locomotive_types" not in faulty_tables:
        problems += [*_type_problems(week), *type_rule_problems(week)]
    if not week.schedule.source.headers.keys().isdisjoint(LEG_RULES):
        moves = week.schedule.typed_rows
        trains = {"known_trains": texts_in(moves, ["train_id"]) or None}
        problems += by_cause(suite_problems("leg_rules", moves, week.schedule.source, trains), len(moves))
    return list(dict.fromkeys(problems))


def table_problems(name: str, part: Cleaned, parameters: Mapping[str, object]) -> list[Problem]:
    """What cleaning and the suite of that name find in one table."""
    found = list(part.problems)
    if part.source.headers and not (part.problems and part.typed_rows.empty):
        left_out = part.ledger["reason"].dropna().value_counts().items()
        why = "".join(f" {count:,} row(s) left out: {reason}." for reason, count in left_out)
        for problem in suite_problems(name, part.typed_rows, part.source, parameters):
            found.append(problem if problem.line else replace(problem, message=problem.message + why))
    return by_cause(found, len(part.ledger))


def suite_problems(name: str, rows: pd.DataFrame, source: Source, parameters: Mapping[str, object]) -> list[Problem]:
    """What the input suite of that name finds. A problem with no line is about the table as a whole."""
    return [problem for failure in validate(f"input/{name}", rows, parameters) for problem in _trace(failure, source)]


def _type_problems(week: WeekData) -> list[Problem]:
    """What is wrong between the schedule and the types, which are valid in themselves."""
    if week.has_types != week.schedule.source.has_types:
        message = "The locomotive_types table was added or removed after the schedule was read."
        return [Problem(message, "Materialize raw_schedule, raw_locomotive_types and all after them.")]
    if not week.has_types:
        return []
    return PullCheck(week.schedule, week.types, week.settings.operations).problems()


def _lost_rows(part: Cleaned) -> bool:
    return any(problem.column is None for problem in part.problems)


def _trace(failure: Failure, source: Source) -> Iterator[Problem]:
    meta = failure.meta
    if failure.rows is None:
        yield Problem(failure.message(), meta["remedy"], source.file)
        return
    for row in failure.rows:
        fields = [field.format_map(row) for field in meta["fields"]]
        column = next((source.headers[field] for field in fields if field in source.headers), None)
        line = row[meta.get("line", "line")]
        value = row[meta["value"]]
        yield Problem(
            failure.message(row), meta["remedy"], source.file, int(line), column, None if pd.isna(value) else str(value)
        )
