"""What is valid but may be misread. A warning is told to the user; a doubt refuses the input until it is accepted.

A doubt is a reading that is probably not what was meant, and that would change the plan.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import get_args

from locoplan._base.errors import Problem
from locoplan._settings.doubt_names import DoubtName

DOUBTS: tuple[DoubtName, ...] = get_args(DoubtName)
Caution = str | Problem  # A warning's text, or a problem that names its doubt.


def caution(file: str | None, message: str, remedy: str, doubt: DoubtName | None, line: int | None = None) -> Caution:
    """The doubt of that name or, with none, a warning."""
    if doubt:
        return Problem(message, remedy, file, line, doubt=doubt)
    return str(Problem(message, remedy, file)).rstrip()


def settled(cautions: Iterable[Caution], accepted: Collection[str]) -> tuple[list[Problem], list[str]]:
    """The doubts that refuse the input, and the warnings. An accepted doubt is among the warnings."""
    refusals = []
    warnings = []
    for found in dict.fromkeys(cautions):
        if isinstance(found, str):
            warnings.append(found)
        elif found.doubt in accepted:
            warnings.append(f'Accepted as "{found.doubt}": {found}')
        else:
            # After lines to paste it is a comment, so that they can still be pasted.
            joint = "\n    # " if "\n" in found.remedy else " "
            how = f'If the input is right as read, add "{found.doubt}" to input.accept.'
            refusals.append(replace(found, remedy=(found.remedy + joint + how).lstrip()))
    return refusals, warnings
