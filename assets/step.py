"""The decorator of every asset here, which words a step's error for someone who is in the UI."""

import functools
import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import dagster as dg

from locoplan._base.errors import LocoplanError, Problem
from locoplan._reading.extract import Extract

# The UI has no flags. The first two are where a problem is; the others are in remedies.
_WITHOUT_FLAGS = {
    r"--set(?=[,:])": "overrides",
    r"--scenario\b": "scenario",
    r"\buse --set\b": "set",
    r"\bUse --set\b": "Set",
    r"--time-limit\b": "solve.time_limit_seconds",
}


class StepFailure(dg.Failure):
    """One of our errors, as the UI shows it: its own words, and no chain of causes. The command line shows `error`."""

    def __init__(self, error: LocoplanError) -> None:
        super().__init__(without_flags(str(error)))
        self.error = error


def step(**options: Any) -> Callable[[Callable[..., Any]], dg.AssetsDefinition]:
    """As `dg.asset`, but a LocoplanError becomes a StepFailure."""

    def decorate(compute: Callable[..., Any]) -> dg.AssetsDefinition:
        @functools.wraps(compute)
        def explained(*args: Any, **inputs: Any) -> Iterator[Any]:
            try:
                result = compute(*args, **inputs)
                yield from result if inspect.isgenerator(result) else [result]
                return
            except LocoplanError as error:
                failure = StepFailure(error)
            raise failure  # Outside the handler, or Dagster would show the first error too.

        asset: dg.AssetsDefinition = dg.asset(**options)(explained)
        return asset

    return decorate


def without_flags(text: str) -> str:
    """A message with the name of a setting, or of the launchpad's field, in place of each command-line flag."""
    for flag, words in _WITHOUT_FLAGS.items():
        text = re.sub(flag, words, text)
    return text


def located(problems: Iterable[Problem], extract: Extract) -> tuple[Problem, ...]:
    """The problems, with the dated subfolder in front of each file that was read from it."""
    return tuple(
        replace(problem, file=f"{extract.path.name}/{problem.file}") if _is_dated(problem.file, extract) else problem
        for problem in problems
    )


def _is_dated(file: str | None, extract: Extract) -> bool:
    """Whether that is in the extract's subfolder. It may name a sheet or a scenario after the file's own name."""
    if file is None or extract.parent is None or file.startswith(("--", "/", str(extract.path))):
        return False
    return _holds(extract.path, file) or not _holds(extract.parent, file)


def _holds(folder: Path, file: str) -> bool:
    return any(file.lower().startswith(path.name.lower()) for path in folder.iterdir() if path.is_file())
