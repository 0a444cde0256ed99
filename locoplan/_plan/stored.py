"""A plan as it was published, of any format version."""

import json
import logging
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._errors import InputError, Problem
from locoplan._plan.schema import ALL_TABLES, COSTS, FORMAT_VERSION
from locoplan._week.week import Week

_COMPARED = ("assignments", "work_events", "light_moves")
_TERMS = ("costs", "operations", "work_events", "limits")


@dataclass(frozen=True)
class StoredPlan:
    folder: Path
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]

    @property
    def label(self) -> str:
        stamp = re.match(r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)\d\dZ", self.folder.name)
        return "the publication of {}-{}-{} {}:{} UTC".format(*stamp.groups()) if stamp else self.folder.name

    def is_for(self, week: Week) -> bool:
        """Whether it was planned for these very legs and transit times, under the same costs and limits."""
        settings, legs = week.settings.model_dump(mode="json"), week.legs.drop(columns="line")
        try:
            transit = pd.read_parquet(self.folder / "transit_times.parquet")
            baseline = pd.read_parquet(self.folder / "baseline_work_events.parquet")
            pairs = (
                (self.tables["assignments"], legs),
                (transit, week._transit_table),
                (baseline, week._baseline.table),
            )
            return all(self.summary["settings"][key] == settings[key] for key in _TERMS) and all(
                theirs[ours.columns].astype(ours.dtypes).equals(ours.reset_index(drop=True)) for theirs, ours in pairs
            )
        except (OSError, ValueError, LookupError):
            return False


def newest_in(path: Path) -> Path:
    """An output folder stands for its newest publication. The link is resolved, as it may move on meanwhile."""
    return Path(os.path.realpath(path / "latest" if (path / "latest").is_dir() else path))


def read_stored(publication: Path, names: tuple[str, ...] = _COMPARED) -> StoredPlan:
    folder = newest_in(publication)
    try:
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError([Problem("Was published by a later locoplan.", "Upgrade to read it.", str(publication))])
        if "study" in summary:
            raise InputError([Problem("Is a study.", "Give one of the folders under its plans/.", str(publication))])
        tables = {
            name: pd.read_parquet(folder / f"{name}.parquet", columns=list(ALL_TABLES[name].columns)) for name in names
        }
        float(summary["fleet_size"] + summary["gap"] + sum(summary["cost"][name] for name in COSTS))
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise incomplete(publication, error) from None
    return StoredPlan(folder, tables, summary)


def read_if_possible(publication: Path | None) -> StoredPlan | None:
    """A damaged earlier plan must not stop a new one."""
    try:
        return read_stored(publication) if publication else None
    except InputError as error:
        logging.getLogger("locoplan").warning("Passing over the earlier plan. %s", error)
        return None


def incomplete(publication: Path, error: Exception) -> InputError:
    message = f"Not a complete publication ({type(error).__name__}: {str(error)[:200]})."
    return InputError([Problem(message, "Give a folder such as OUT/latest.", str(publication))])
