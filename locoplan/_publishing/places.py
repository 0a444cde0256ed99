"""Where in an output folder each thing is published. Each place has its own `plans` and `latest`.

OUT                    Plans of the base settings. OUT/latest is the plan in use, which other systems read.
OUT/scenarios/NAME     Plans of that scenario
OUT/what-if            Plans from the launchpad whose settings are not their partition's
OUT/studies/KIND       Studies, under any scenario
"""

from pathlib import Path


def place_in(out: Path, *, scenario: str | None = None, what_if: bool = False, study: str | None = None) -> Path:
    """The folder to publish in. `study` is a study's kind. Only a base plan is published in `out` itself."""
    if study:
        return out / "studies" / study
    if what_if:
        return out / "what-if"
    return out / "scenarios" / scenario if scenario else out
