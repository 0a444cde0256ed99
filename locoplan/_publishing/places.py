"""Where in an output folder each thing is published. Each place has its own `plans` and `latest`.

OUT                    Plans of the base settings. OUT/latest is the plan in use, which other systems read.
OUT/scenarios/NAME     Plans of that scenario
OUT/what-if            Plans from the launchpad whose settings are not their partition's
OUT/orders             Orders. Those of a scenario or a what-if are in its own `orders`.
OUT/studies/KIND       Studies, under any scenario

Given plans that break a rule stand in `broken` beside a place's `plans`, and have no `latest`.
"""

import os
from pathlib import Path

from locoplan._base.errors import InputError, Problem
from locoplan._publishing.series import ORDERS, STRESS_TESTS, Series, series_of

# Any of these in a folder shows that it is an output folder for plans, even before it has a base plan.
_SIGNS_OF_PLANS = ("plans/*/summary.json", "scenarios/*/plans", "what-if/plans", "studies/*/plans", ".dagster")


def place_in(out: Path, *, scenario: str | None = None, what_if: bool = False, study: str | None = None) -> Path:
    """The folder to publish in. `study` is a study's kind. Only a base plan is published in `out` itself."""
    if study:
        return out / "studies" / study
    if what_if:
        return out / "what-if"
    return out / "scenarios" / scenario if scenario else out


def require_free_for(place: Path, series: Series) -> None:
    """Raises InputError if `place` is where another series is published, whose `latest` a new one would displace."""
    if series == STRESS_TESTS:
        if _is_for_plans(place):
            message = "Is an output folder for plans, which a stress test never displaces."
            raise InputError([Problem(message, f"Choose a folder of its own, such as {place / 'stress'}.", str(place))])
        return
    theirs = series_of(place / "latest")
    if theirs == series:
        return
    remedy = "Give the output folder itself, or a new one."
    if theirs == STRESS_TESTS and not _is_for_plans(place):
        raise InputError([Problem("Is a folder of stress tests, which a plan never displaces.", remedy, str(place))])
    if theirs == ORDERS:
        raise InputError([Problem("Is a folder of orders, which a plan never displaces.", remedy, str(place))])
    if series == ORDERS and _is_for_plans(place):
        raise InputError([Problem("Is an output folder for plans, which orders never displace.", remedy, str(place))])
    their_place = place_in(Path(), scenario=theirs.scenario, what_if=theirs.what_if, study=theirs.study)
    if their_place.parts and Path(os.path.realpath(place)).parts[-len(their_place.parts) :] == their_place.parts:
        raise InputError([Problem(f"Is the {their_place} of another output folder.", remedy, str(place))])


def _is_for_plans(folder: Path) -> bool:
    return any(any(folder.glob(sign)) for sign in _SIGNS_OF_PLANS)
