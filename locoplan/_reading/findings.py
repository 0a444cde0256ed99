"""What a step finds in one table: problems that refuse it, cautions that it may be misread, and notes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from locoplan._base.errors import Problem
from locoplan._reading.doubts import Caution, caution
from locoplan._reading.raw_table import Source
from locoplan._settings.doubt_names import DoubtName

_CASES_SHOWN = 3


@dataclass(frozen=True)
class Findings:
    """The problems, cautions and notes about one table, gathered as it is read."""

    source: Source
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def header(self, column: str) -> str:
        """The file's name for one of our columns."""
        return self.source.headers.get(column, column)

    def refuse(self, line: int | None, column: str, value: str | None, message: str, remedy: str) -> None:
        self.problems.append(Problem(message, remedy, self.source.file, line, self.header(column), value))

    def warn(self, message: str, remedy: str = "", doubt: DoubtName | None = None, line: int | None = None) -> None:
        """Add a warning or, given its name, a doubt."""
        self.warnings.append(caution(self.source.file, message, remedy, doubt, line))

    def warn_of(self, what: str, cases: Sequence[str], remedy: str = "", doubt: DoubtName | None = None) -> None:
        """One warning or doubt for all cases of a kind, if there are any."""
        if cases:
            self.warn(counted(what, cases), remedy, doubt)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.source.file}: {text}")


def counted(what: str, cases: Sequence[str], count: int | None = None) -> str:
    """The count of the cases, what they are, and the first few."""
    count = len(cases) if count is None else count
    ending = "; ..." if count > _CASES_SHOWN else "."
    return f"{count:,} {what}: {'; '.join(cases[:_CASES_SHOWN])}{ending}"
