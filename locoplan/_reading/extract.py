"""Find an input folder's files."""

import contextlib
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from locoplan._errors import InputError, Problem
from locoplan._reading.grids import SUFFIXES


@dataclass(frozen=True)
class Extract:
    """Where one week's files are. A dated subfolder takes from `parent` what it lacks, but for the schedule."""

    folder: Path
    parent: Path | None = None

    def table_file(self, table: str) -> Path | None:
        return self._find([table + suffix for suffix in SUFFIXES], inherit=table != "schedule")

    def settings_file(self) -> Path | None:
        return self._find(["settings.toml"], inherit=True)

    def look_alikes(self, table: str) -> list[str]:
        """Files that are named for the table but are of a kind that is not read."""
        return [path.name for path in _listing(self.folder) if path.name.lower().partition(".")[0] == table]

    def _find(self, names: list[str], inherit: bool) -> Path | None:
        for folder in [self.folder, *([self.parent] if inherit and self.parent else [])]:
            found = [path for path in _listing(folder) if path.name.lower() in names]
            if len(found) > 1:
                both = " and ".join(path.name for path in found)
                raise InputError([Problem(f"{both} hold the same table.", "Keep one.", str(folder))])
            if found:
                return found[0]
        return None


def extract_for_week(folder: Path, monday: date) -> Extract:
    """The latest subfolder named for a day of that week, else the folder itself."""
    inside = [path for day, path in dated_subfolders(folder) if 0 <= (day - monday).days < 7]
    return Extract(inside[-1], folder) if inside else Extract(folder)


def dated_subfolders(folder: Path) -> list[tuple[date, Path]]:
    dated = []
    for path in _listing(folder):
        with contextlib.suppress(ValueError):
            if path.is_dir():
                dated.append((date.fromisoformat(path.name), path))
    return sorted(dated)


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        remedy = "Give the folder that holds the schedule; `locoplan init DIR` writes an example."
        raise InputError([Problem(f"Not an input folder: {error.strerror}.", remedy, str(folder))]) from None
