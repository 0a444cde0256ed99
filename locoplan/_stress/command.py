"""`locoplan stress`: replay a publication with late trains, and publish what is found."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from locoplan._base.errors import InputError, Problem
from locoplan._delays.past import PastDelays
from locoplan._delays.sources import HOW_TO_GIVE_DELAYS, GivenDelays, Source, drawn_source
from locoplan._delays.stress_test import stress_test
from locoplan._plan.files import incomplete
from locoplan._plan.plan import PlanData
from locoplan._plan.schema import TABLES
from locoplan._publishing.folder import check_place
from locoplan._publishing.series import STRESS_TESTS
from locoplan._reading.settings_file import read_settings, with_overrides
from locoplan._settings.declarations import Settings
from locoplan._stress.publication import describe_stress, publish_stress
from locoplan._verifying.audit import runnable_plan
from locoplan._week.stress_files import GivenFile, read_arrivals, read_delays, read_spares

# The other settings made the plan, and changing them here would not change it.
_MAY_BE_SET = (
    *("delays.", "input.", "columns.", "keep.", "units.", "solve.seed", "solve.threads"),
    *("schedule.date_order", "schedule.first_weekday", "output.keep_publications"),
)


@dataclass(frozen=True)
class StressRequest:
    """The command's arguments."""

    publication: Path
    out: Path
    delays: Path | None
    spares: Path | None
    arrivals: Path | None
    overrides: Mapping[str, Any]


def run_stress(request: StressRequest) -> Iterator[str]:
    """Yields each line to show as it comes. Raises InputError, which lists every problem."""
    plan = runnable_plan(request.publication)
    settings = _settings(plan, request.overrides)
    files = _read_files(request, plan, settings)
    notes = [note for file in files.values() for note in file.notes]
    source = _source(plan, settings, files, "delays.weeks" in request.overrides, notes)
    yield from notes
    yield f"Replaying {plan.label}: {source.text}"
    added = files["spares"].table if "spares" in files else TABLES["spares"].empty()
    test = stress_test(plan, settings, source, added)
    digests = {name: f"sha256:{digest}" for file in files.values() for name, digest in file.digests.items()}
    keep = settings.output.keep_publications
    folder = publish_stress(test, plan.label, notes, request.out, keep, input_digests=digests)
    yield from describe_stress(test)
    yield f"Published in {request.out / 'latest'} ({folder.name}): open report.html there"


def _settings(plan: PlanData, overrides: Mapping[str, Any]) -> Settings:
    """The plan's own, with those changes."""
    read_settings(None, None, overrides)
    remedy = "Plan again with it. A stress test takes the keys under delays, solve.seed, and those for reading files."
    fixed = [key for key in overrides if not f"{key}.".startswith(_MAY_BE_SET)]
    if fixed:
        raise InputError(
            Problem("Belongs to the plan, which is already made.", remedy, "--set", value=key) for key in fixed
        )
    try:
        return Settings.model_validate(with_overrides(plan.summary["settings"], overrides))
    except ValidationError:
        raise incomplete((plan.folder or Path()) / "summary.json", "its settings are not valid") from None


def _read_files(request: StressRequest, plan: PlanData, settings: Settings) -> dict[str, GivenFile]:
    """Those that are given, by the name of their option."""
    readers = {
        "delays": (request.delays, read_delays),
        "spares": (request.spares, read_spares),
        "arrivals": (request.arrivals, read_arrivals),
    }
    files = {}
    problems: list[Problem] = []
    for name, (path, read) in readers.items():
        try:
            if path is not None:
                files[name] = read(path, plan.tables, settings)
        except InputError as error:
            problems += error.problems
    has_a_source = request.delays or request.arrivals or settings.delays.mean_share is not None
    if not has_a_source and plan.tables["past_delays"].empty:
        problems.append(Problem("There are no delays to replay the plan with.", HOW_TO_GIVE_DELAYS))
    try:
        check_place(request.out, STRESS_TESTS)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(problems)
    return files


def _source(
    plan: PlanData, settings: Settings, files: Mapping[str, GivenFile], weeks_are_set: bool, notes: list[str]
) -> Source:
    """The first of the sources that there are. The others are named in `notes`."""
    legs = plan.tables["assignments"]
    past = plan.tables["past_delays"]
    present = {
        "--delays": "delays" in files,
        "--arrivals": "arrivals" in files,
        "delays.mean_share": settings.delays.mean_share is not None,
        "the plan's past arrivals": len(past) > 0,
    }
    used, *unused = (name for name, is_there in present.items() if is_there)
    if unused:
        notes.append(f"Delays come from {used}, and not from {' or '.join(unused)}.")
    if "delays" in files:
        rows = files["delays"].table
        weeks = max(int(rows["week"].max()), settings.delays.weeks * weeks_are_set)
        minutes = np.zeros((weeks, len(legs)), np.int32)
        minutes[rows["week"] - 1, rows["move"]] = rows["minutes"]
        return GivenDelays(minutes, f"the {len(rows):,} given delay(s)")
    if "arrivals" in files:
        return PastDelays(legs, files["arrivals"].table)
    source = drawn_source(legs, settings.delays, past)
    assert source is not None
    return source
