"""The publications of a series in the order of their weeks, which one is in use, and which one a new plan follows.

A plan made for a Dagster partition has `week` in its summary. Any other publication, such as that of `locoplan plan`,
stands with the latest week that was published, and had begun, before it. Within a week, the newer comes later.
"""

import contextlib
import os
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

from locoplan._publishing.series import Series, series_of, summary_in

PUBLICATION_NAME = re.compile(r"\d{8}T\d{6}Z-[0-9a-f]{6}")
# A publication is never rewritten, so the week of one whose summary lacks it is noted here, in a file of its name.
_NOTES = ".weeks"


@dataclass(frozen=True)
class Publication:
    """A folder under OUT/plans, and where it stands among the others."""

    folder: Path
    week: date  # The Monday of the week that it stands with, or date.min if there is none.
    number: int  # In the order of publishing.

    @property
    def is_ahead(self) -> bool:
        """Whether its week has not begun. Weeks begin on Monday at 00:00 UTC, as the partitions do."""
        return self.week > datetime.now(UTC).date()


def publications(out: Path, series: Series) -> list[Publication]:
    """Those of that series in `out`, from the earliest week. A folder that someone has renamed is not among them."""
    found = []
    weeks = {date.min}
    for number, folder in enumerate(_from_the_oldest(out)):
        if series_of(folder) == series:
            week = week_of(out, folder) or max(week for week in weeks if _had_begun(week, folder))
            weeks.add(week)
            found.append(Publication(folder, week, number))
    return sorted(found, key=lambda publication: (publication.week, publication.number))


def in_use(out: Path, series: Series) -> Publication | None:
    """What OUT/latest leads to, if that is of the series and its week has begun. Otherwise the last such, if any."""
    latest = Path(os.path.realpath(out / "latest"))
    listed = publications(out, series)
    if latest.is_dir() and series_of(latest) == series:
        renamed = Publication(latest, week_of(out, latest) or date.min, -1)
        linked = next((publication for publication in listed if publication.folder.name == latest.name), renamed)
        if not linked.is_ahead:
            return linked
    return next((publication for publication in reversed(listed) if not publication.is_ahead), None)


def plan_to_follow(out: Path, week: date, series: Series) -> Path | None:
    """The plan that a new one for `week` starts from, keeps close to and is compared with. It is never a later week's.

    That is the plan of the nearest week before. A new plan for the last week that has begun, or for a week to come,
    amends that week's own plan instead, unless the week before has been planned again since.
    """
    plans = [publication for publication in publications(out, series) if is_plan(publication.folder)]
    before = next((plan for plan in reversed(plans) if plan.week < week), None)
    own = next((plan for plan in reversed(plans) if plan.week == week), None)
    if before is None:
        return own.folder.resolve() if own else None
    is_past = any(plan.week > week and not plan.is_ahead for plan in plans)
    if own and not is_past and own.number > before.number:
        return own.folder.resolve()
    return before.folder.resolve()


def is_plan(folder: Path) -> bool:
    """Whether a publication is a plan, and not a study."""
    return (folder / "assignments.parquet").exists()


def week_of(out: Path, folder: Path) -> date | None:
    """The week that gives a publication its place, if that is known. What-ifs stand in the order of publishing."""
    summary = summary_in(folder)
    if summary.get("what_if"):
        return None
    with contextlib.suppress(ValueError, LookupError, TypeError):
        return date.fromisoformat(summary["week"])
    with contextlib.suppress(OSError, ValueError):
        return date.fromisoformat(week_note(out, folder).read_text(encoding="utf-8"))
    return None


def week_note(out: Path, folder: Path) -> Path:
    """The file that holds a publication's week, if its summary does not."""
    return out / _NOTES / folder.name


def _had_begun(week: date, folder: Path) -> bool:
    """Whether the week had begun on the day of publishing, with which the folder's name begins."""
    return week.isoformat().replace("-", "") <= folder.name


def _from_the_oldest(out: Path) -> list[Path]:
    stamps = {}
    for path in (out / "plans").glob("*"):
        with contextlib.suppress(OSError):
            if PUBLICATION_NAME.fullmatch(path.name):
                stamps[path] = (path.name.partition("-")[0], path.stat().st_mtime_ns)
    return sorted(stamps, key=stamps.__getitem__)
