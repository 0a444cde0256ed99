"""The errors that users see, each with the exit status of the command line."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

_SHOWN_FOR_A_CAUSE = 25


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: where it is, what it is and how to mend it."""

    message: str
    remedy: str
    file: str | None = None
    line: int | None = None
    column: str | None = None
    value: str | None = None
    doubt: str | None = None  # Its name in input.accept, if the input may be right as read.

    def __str__(self) -> str:
        value = self.value if self.value is None or len(self.value) <= 80 else self.value[:80] + "..."
        place = [
            self.file,
            None if self.line is None else f"line {self.line}",
            None if self.column is None else f"column {self.column}",
            None if value is None else f"value {value!r}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where + ': ' if where else ''}{self.message} {self.remedy}"


class LocoplanError(Exception):
    """The base of every error that locoplan raises on purpose."""

    exit_status = 1


class InputError(LocoplanError):
    """The input, the settings or the request is wrong. `problems` lists everything that was found."""

    exit_status = 2

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(sorted(dict.fromkeys(problems), key=lambda p: (p.file or "", p.line or 0)))
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        lines = [f"{len(self.problems):,} problems:"]
        seen: Counter[tuple[str | None, str | None, str]] = Counter()
        for problem in self.problems:
            alike = (problem.file, problem.column, problem.remedy)
            seen[alike] += 1
            if seen[alike] <= _SHOWN_FOR_A_CAUSE:
                lines.append(f"  {problem}")
        for (file, column, remedy), count in seen.items():
            if count > _SHOWN_FOR_A_CAUSE:
                more = f"{count - _SHOWN_FOR_A_CAUSE:,} more of the same kind."
                lines.append(f"  {Problem(more, remedy, file, column=column)}")
        return "\n".join(lines)


class NoPlanError(LocoplanError):
    """No plan exists, or none was found in time."""

    exit_status = 3


class SolverFailedError(LocoplanError):
    """The solver crashed. Its best plan until then has been published."""

    exit_status = 4


def unmet_rules(faults: Iterable[str]) -> NoPlanError:
    """The error for rules that no plan can keep. Each fault names its rule, its train or terminal, and the excess."""
    distinct = list(dict.fromkeys(faults))
    more = [f"and {len(distinct) - _SHOWN_FOR_A_CAUSE:,} more."] * (len(distinct) > _SHOWN_FOR_A_CAUSE)
    return NoPlanError("\n  ".join(["No plan keeps the railway's own rules:", *distinct[:_SHOWN_FOR_A_CAUSE], *more]))
