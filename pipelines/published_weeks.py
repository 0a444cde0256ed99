"""Recover the weeks of publications whose summaries lack the key `week`, from the steps stored with them."""

import contextlib
import json
import zipfile
from datetime import date
from pathlib import Path

from locoplan._base.atomic import write_atomically
from locoplan._publishing.places import place_in
from locoplan._publishing.weeks import week_note
from locoplan._steps.archive import load
from locoplan.assets.project import BASE


def note_published_weeks(out: Path, steps: Path) -> None:
    """Note the week of each publication that a stored step names.

    Call it before a run stores anything, as only a partition's newest publication is named in its steps.
    """
    for step in steps.glob("*|*/publication.zip"):
        scenario, _, monday = step.parent.name.partition("|")
        destination = place_in(out, scenario=None if scenario == BASE else scenario)
        # A damaged step or a removed publication has no week to tell, and must not stop the run.
        with contextlib.suppress(OSError, zipfile.BadZipFile, LookupError, ValueError, TypeError):
            folder = destination / "plans" / Path(load(step)).name
            note = week_note(destination, folder)
            if not note.exists() and "week" not in json.loads((folder / "summary.json").read_bytes()):
                write_atomically(note, date.fromisoformat(monday).isoformat().encode())
