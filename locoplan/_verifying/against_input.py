"""Check that a publication is a plan for a given input: `locoplan verify --input`.

The input is read under the publication's own settings, since they may have come from a scenario or from `--set`.
Those that are not what the input's settings.toml gives are listed, for the reader to judge.
"""

import contextlib
import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from locoplan._base.errors import InputError, Problem
from locoplan._plan.changed_settings import changed_settings
from locoplan._plan.schema import FORMAT_VERSION
from locoplan._reading.columns import COLUMNS
from locoplan._reading.doubts import DOUBTS
from locoplan._reading.extract import Extract, dated_subfolders, extract_for_week
from locoplan._reading.raw_table import RawTable
from locoplan._reading.settings_file import read_settings
from locoplan._reading.tables import read_table
from locoplan._reading.text import read_bytes
from locoplan._settings.declarations import Settings
from locoplan._verifying.against_week import week_faults
from locoplan._week.loading import valid_week
from locoplan._week.week import RunSettings

# These say how a plan was looked for and kept, not what it is a plan for.
_NOT_OF_THE_WEEK = ("solve", "mcf", "steady", "replan", "output", "input")
_NAME_THE_WEEK = "If it was planned for a week in Dagster, name that week with --week."


@dataclass(frozen=True)
class _Files:
    """One week's files under an input, as text. `monday` is the week that a Dagster partition would ask for."""

    extract: Extract
    monday: date | None
    raw: dict[str, RawTable]

    @property
    def digests(self) -> dict[str, str]:
        found = {file: digest for table in self.raw.values() for file, digest in table.source.digests.items()}
        if settings_file := self.extract.settings_file():
            found["settings.toml"] = hashlib.sha256(read_bytes(settings_file)).hexdigest()
        return {file: f"sha256:{digest}" for file, digest in found.items()}


@dataclass(frozen=True)
class InputVerdict:
    faults: list[str]
    findings: list[str]  # What to tell the user, if there is no fault.


def check_input(
    path: Path, tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any], monday: date | None
) -> InputVerdict:
    """Raises InputError if `path` is no input, or if the publication's very files are refused for want of a week."""
    try:
        settings = _known_settings(summary["settings"])
    except ValidationError as failure:
        faults = [f"settings.{'.'.join(map(str, error['loc']))}: {error['msg']}." for error in failure.errors()]
        return InputVerdict(faults, [])
    if summary["format_version"] < 4:  # Its release refused no doubt.
        settings = settings.changed({"input.accept": list(DOUBTS)})
    files = _closest_files(path, settings, summary["input_digests"], monday)
    faults = list(_digest_faults(files.digests, summary["input_digests"]))
    try:
        week = valid_week(files.raw, RunSettings(settings, None, None), files.monday)
    except InputError as error:
        if not faults and files.monday is None:
            raise InputError(
                [*error.problems, Problem("The files are the plan's.", _NAME_THE_WEEK, str(path))]
            ) from None
        if not faults:
            return InputVerdict([f"The files are the plan's, but they are refused. {error.problems[0]}"], [])
        if not files.raw["schedule"].source.file:
            raise
        return InputVerdict([*faults, f"Under the plan's settings, the input is refused. {error.problems[0]}"], [])
    differing = list(week_faults(tables, week, summary["format_version"]))
    if differing and not faults and files.monday is None:
        faults.append(f"The files are the plan's, but they give another week. {_NAME_THE_WEEK}")
    elif faults and not differing:
        faults.append("The legs, needs and transit times are still the same.")
    if faults or differing:
        return InputVerdict([*faults, *differing], [])
    of_week = f", week of {files.monday}" if files.monday else ""
    confirmed = (
        f"Input confirmed: {files.extract.path}{of_week}, with its {len(files.digests)} file(s), "
        f"{len(week.legs):,} legs, their needs and the transit times"
    )
    return InputVerdict([], [confirmed, *_departures(files.extract, summary)])


def _known_settings(stated: Mapping[str, Any]) -> Settings:
    """A publication's settings, less any that this release does not have."""
    known = {}
    for section, keys in Settings().model_dump().items():
        values = stated.get(section, {})
        known[section] = {key: values[key] for key in keys if key in values} if isinstance(values, dict) else values
    return Settings.model_validate(known)


def _closest_files(path: Path, settings: Settings, digests: Mapping[str, str], monday: date | None) -> _Files:
    """The first set of files that has those digests, or else the one that differs in the fewest."""
    tried = []
    for extract, week in _places(path, monday):
        files = _Files(extract, week, {name: read_table(extract, name, settings, week) for name in COLUMNS})
        if files.digests == digests:
            return files
        tried.append(files)
    with_schedule = [files for files in tried if files.raw["schedule"].source.file]
    return min(with_schedule or tried, key=lambda files: len(files.digests.items() ^ digests.items()))


def _places(path: Path, monday: date | None) -> Iterator[tuple[Extract, date | None]]:
    """Where the plan's files may be: the input itself, or a dated subfolder with what it takes from its parent."""
    dated = [(day, Extract(folder, path)) for day, folder in reversed(dated_subfolders(path))]
    # A week from before the first dated subfolder was planned from the input itself.
    had_subfolders = monday and any((day - monday).days < 7 for day, _ in dated)
    yield (extract_for_week(path, monday) if monday and had_subfolders else Extract(path)), monday
    with contextlib.suppress(ValueError):
        dated.append((date.fromisoformat(path.absolute().name), Extract(path, path.absolute().parent)))
    for day, extract in dated:
        its_monday = day - timedelta(day.weekday())
        if monday in (None, its_monday):
            yield extract, its_monday


def _digest_faults(found: Mapping[str, str], stated: Mapping[str, str]) -> Iterator[str]:
    for file in sorted(found.keys() | stated.keys()):
        if file not in found:
            yield f"The plan was made from {file}, which the input lacks."
        elif file not in stated:
            yield f"The plan was made without {file}."
        elif found[file] != stated[file]:
            yield f"{file} is not the file that the plan was made from: its digest differs."


def _departures(extract: Extract, summary: Mapping[str, Any]) -> Iterator[str]:
    """The scenario, and each setting that the input's file and that scenario do not account for."""
    scenario = summary.get("scenario")
    try:
        theirs = read_settings(extract.settings_file(), scenario, {})
    except InputError:
        # The scenario is not in the file, so everything that it changed is listed.
        scenario = None
        theirs = read_settings(extract.settings_file(), None, {})
    if scenario:
        yield f"  Planned in scenario {scenario}"
    of_the_input = {"format_version": FORMAT_VERSION, "settings": theirs.model_dump(mode="json")}
    for key, planned, given in changed_settings(summary, of_the_input):
        if key.partition(".")[0] not in _NOT_OF_THE_WEEK:
            yield f"  Planned with {key} = {planned}, where the input has {given}"
