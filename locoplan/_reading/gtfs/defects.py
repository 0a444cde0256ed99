"""What is wrong in a feed, divided into what the planned week relies on and what it does not."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from locoplan._base.errors import InputError, Problem

_SHOWN = 3


class Defects:
    """A row's defect is held until the week is known to rely on that row. Only then does it refuse the feed."""

    def __init__(self) -> None:
        self._held: dict[tuple[str | None, int | None], list[Problem]] = defaultdict(list)
        self._refusing: list[Problem] = []

    def hold(self, problem: Problem) -> None:
        self._held[problem.file, problem.line].append(problem)

    def holds(self, file: str, line: int) -> bool:
        return (file, line) in self._held

    def rely_on(self, file: str, lines: Iterable[int]) -> None:
        """Make the defects that are held for those rows refuse the feed."""
        for line in lines:
            self._refusing += self._held.pop((file, line), [])

    def refuse(self, problem: Problem) -> None:
        self._refusing.append(problem)

    @property
    def refuses(self) -> bool:
        return bool(self._refusing)

    def error(self, *others: Problem) -> InputError:
        """The refusal, in which a defect of many rows is one problem."""
        by_cause = defaultdict(list)
        for problem in sorted(self._refusing, key=lambda problem: problem.line or 0):
            by_cause[problem.file, problem.column, problem.remedy].append(problem)
        return InputError([*(problem for alike in by_cause.values() for problem in _condensed(alike)), *others])

    def notes(self) -> list[str]:
        """One note on the defects that were passed over, if there are any."""
        problems = [problem for row in self._held.values() for problem in row]
        if not problems:
            return []
        first_by_cause: dict[tuple[str | None, str | None, str], Problem] = {}
        for problem in problems:
            first_by_cause.setdefault((problem.file, problem.column, problem.remedy), problem)
        cases = [str(problem).removesuffix(problem.remedy).rstrip(". ") for problem in first_by_cause.values()]
        return [f"{len(problems):,} defect(s) in the feed do not affect this week, such as: {first_cases(cases, 5)}"]


def first_cases(cases: Sequence[str], most: int = _SHOWN) -> str:
    """The first few, as the end of a sentence."""
    return "; ".join(cases[:most]) + ("; ..." if len(cases) > most else ".")


def _condensed(problems: list[Problem]) -> list[Problem]:
    if len(problems) <= _SHOWN:
        return problems
    first, *others = problems
    cases = [f"line {other.line}" + (f" ({other.value[:40]!r})" if other.value else "") for other in others]
    message = f"{first.message} Likewise in {len(others):,} more rows: {first_cases(cases, 5)}"
    return [Problem(message, first.remedy, first.file, first.line, first.column, first.value)]
