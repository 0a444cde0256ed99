"""A plan as it was published, of any format version."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._errors import InputError
from locoplan._verifying.files import incomplete, newest_in, read_summary, read_table
from locoplan._verifying.summary_form import Figures, checked
from locoplan._verifying.table_form import read_tables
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
            transit = read_table(self.folder, "transit_times", list(week._transit_table.columns))
            baseline = read_table(self.folder, "baseline_work_events", list(week._baseline.table.columns))
            pairs = (
                (self.tables["assignments"], legs),
                (transit, week._transit_table),
                (baseline, week._baseline.table),
            )
            return all(self.summary["settings"][key] == settings[key] for key in _TERMS) and all(
                theirs[ours.columns].astype(ours.dtypes).equals(ours.reset_index(drop=True)) for theirs, ours in pairs
            )
        except (InputError, ValueError, LookupError, TypeError):
            return False


def read_stored(publication: Path, names: tuple[str, ...] = _COMPARED) -> StoredPlan:
    """Raises InputError unless the figures and those tables have the right form. They are not replayed."""
    folder = newest_in(publication)
    summary = read_summary(folder)
    _, faults = checked(summary, Figures, folder)
    settings = summary.get("settings", {})
    if not isinstance(settings, dict) or not all(isinstance(section, dict) for section in settings.values()):
        faults.append("summary.json: its settings are not in sections.")
    tables, table_faults = read_tables(folder, names)
    if faults or table_faults:
        raise incomplete(folder, " ".join([*faults, *table_faults]))
    return StoredPlan(folder, tables, summary)


def read_if_possible(publication: Path | None) -> StoredPlan | None:
    """A damaged earlier plan must not stop a new one."""
    try:
        return read_stored(publication) if publication else None
    except InputError as error:
        logging.getLogger("locoplan").warning("Passing over the earlier plan. %s", error)
        return None
