"""One cause is one problem, however many rows it spoils."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from locoplan._base.errors import Problem
from locoplan._base.listing import first_few
from locoplan._reading.sheet_doubts import MEND_FORMULA, NO_RESULT, SPREADSHEET_ERRORS

_FEW = 10
_MANY = 100
_SHARE_OF_THE_ROWS = 1 / 3
_LISTED = 25
_NAMES_A_SETTING = re.compile(r"input\.time_unit|schedule\.(date_order|week_of|time_zone|default_days)")


def by_cause(problems: list[Problem], rows: int) -> list[Problem]:
    """The problems of a table of that many rows, with those that share a cause as one."""
    by_cause = defaultdict(list)
    for problem in dict.fromkeys(map(_naming_formulas, problems)):
        column = None if _NAMES_A_SETTING.search(problem.remedy) else problem.column
        by_cause[problem.file, column, problem.remedy].append(problem)
    return [problem for alike in by_cause.values() for problem in _merged(alike, rows)]


def _naming_formulas(problem: Problem) -> Problem:
    is_formula = problem.value in SPREADSHEET_ERRORS
    return replace(problem, message=NO_RESULT, remedy=MEND_FORMULA) if is_formula else problem


def _merged(alike: list[Problem], rows: int) -> Iterator[Problem]:
    """Problems of one kind, as one if they fill much of a column, are mended by one setting, or share a value."""
    most_apart = _FEW if _NAMES_A_SETTING.search(alike[0].remedy) else max(_FEW, min(_SHARE_OF_THE_ROWS * rows, _MANY))
    if len(alike) > most_apart:
        yield _one_for_all(alike)
        return
    by_value = defaultdict(list)
    for problem in alike:
        by_value[problem.value].append(problem)
    for same in by_value.values():
        yield from [_one_for_all(same)] if len(same) > _FEW else same


def _one_for_all(problems: list[Problem]) -> Problem:
    first, *others = sorted(problems, key=lambda problem: problem.line or 0)
    first_lines: dict[str, int | None] = {}
    for problem in others:
        if problem.value is not None and problem.value != first.value:
            first_lines.setdefault(problem.value, problem.line)
    if first_lines:
        where = "with " + first_few([f"{value[:40]!r} (line {line})" for value, line in first_lines.items()], _LISTED)
    else:
        where = "at lines " + first_few([str(problem.line) for problem in others], _LISTED)
    return replace(first, message=f"{first.message} The fault is there {len(others):,} more times, {where}.")
