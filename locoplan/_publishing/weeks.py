"""The publications of an output folder in the order of their weeks, and which one a new plan follows.

A plan made for a Dagster partition has `week` in its summary. Any other publication, such as that of `locoplan plan`
or a study, stands with the latest week that was published before it. Within a week, the newer comes later.
"""

import contextlib
import json
import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

PUBLICATION_NAME = re.compile(r"\d{8}T\d{6}Z-[0-9a-f]{6}")
# A publication is never rewritten, so the week of one whose summary lacks it is noted here, in a file of its name.
_NOTES = ".weeks"


@dataclass(frozen=True)
class Publication:
    """A folder under OUT/plans, and where it stands among the others."""

    folder: Path
    week: date  # The Monday of the week that it stands with, or date.min if there is none.
    number: int  # In the order of publishing.


def publications(out: Path) -> list[Publication]:
    """The publications in `out`, from the earliest week. A folder that someone has renamed is not among them."""
    found = []
    latest_week = date.min
    for number, folder in enumerate(_from_the_oldest(out)):
        week = week_of(out, folder) or latest_week
        latest_week = max(latest_week, week)
        found.append(Publication(folder, week, number))
    return sorted(found, key=lambda publication: (publication.week, publication.number))


def plan_to_follow(out: Path, week: date) -> Path | None:
    """The plan that a new one for `week` starts from, keeps close to and is compared with. It is never a later week's.

    That is the plan of the nearest week before. A new plan for the last week amends that week's own plan instead,
    which is the one in use, unless the week before has been planned again since.
    """
    plans = [publication for publication in publications(out) if is_plan(publication.folder)]
    before = next((plan for plan in reversed(plans) if plan.week < week), None)
    own = next((plan for plan in reversed(plans) if plan.week == week), None)
    if before is None:
        return own.folder.resolve() if own else None
    if own is plans[-1] and own.number > before.number:
        return own.folder.resolve()
    return before.folder.resolve()


def is_plan(folder: Path) -> bool:
    """Whether a publication is a plan, and not a study."""
    return (folder / "assignments.parquet").exists()


def week_of(out: Path, folder: Path) -> date | None:
    """The week that a publication was planned for, if that is known."""
    for name in ("summary.json", "stress.json"):
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            return date.fromisoformat(json.loads((folder / name).read_bytes())["week"])
    with contextlib.suppress(OSError, ValueError):
        return date.fromisoformat(week_note(out, folder).read_text(encoding="utf-8"))
    return None


def week_note(out: Path, folder: Path) -> Path:
    """The file that holds a publication's week, if its summary does not."""
    return out / _NOTES / folder.name


def _from_the_oldest(out: Path) -> list[Path]:
    stamps = {}
    for path in (out / "plans").glob("*"):
        with contextlib.suppress(OSError):
            if PUBLICATION_NAME.fullmatch(path.name):
                stamps[path] = (path.name.partition("-")[0], path.stat().st_mtime_ns)
    return sorted(stamps, key=stamps.__getitem__)
