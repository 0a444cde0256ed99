"""Find an input's files. An input is a folder, a workbook, or a zipped GTFS feed."""

import contextlib
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from locoplan._errors import InputError, Problem
from locoplan._reading.columns import COLUMNS, plain

SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_FEED_FILES = {"agency.txt", "routes.txt", "trips.txt", "stop_times.txt", "stops.txt"}


@dataclass(frozen=True)
class Extract:
    """Where one week's files are. A dated subfolder takes from `parent` what it lacks, but for the schedule."""

    path: Path
    parent: Path | None = None

    def table_files(self, table: str) -> list[Path]:
        """Those named for the table, in the order of SUFFIXES."""
        for folder in self._folders(inherit=table != "schedule"):
            files = [path for suffix in SUFFIXES for path in _listing(folder) if path.suffix.lower() == suffix]
            exact = [path for path in files if path.stem.lower() == table]
            if found := exact or [path for path in files if plain(path.stem) == plain(table) and _is_data(path)]:
                return found
        return []

    def workbook(self, main: str = "schedule") -> Path | None:
        """The one that holds the `main` table, and so may hold the others as sheets."""
        if self._is_file:
            return self.path if self.path.suffix.lower() == ".xlsx" else None
        if named := self.table_files(main):
            return named[0] if named[0].suffix.lower() == ".xlsx" else None
        return None if self._is_feed_folder() else self._only(".xlsx")

    def feed(self) -> Path | None:
        """The folder or zip, if the schedule is a GTFS feed."""
        if self._is_file:
            return self.path if self.path.suffix.lower() == ".zip" else None
        if self.table_files("schedule"):
            return None
        return self.path if self._is_feed_folder() else None if self._only(".xlsx") else self._only(".zip")

    def settings_file(self) -> Path | None:
        """Beside the input, if that is a file."""
        folders = [self.path.parent] if self._is_file else self._folders(inherit=True)
        files = (path for folder in folders for path in _listing(folder) if path.name.lower() == "settings.toml")
        return next(files, None)

    def look_alikes(self, table: str) -> list[str]:
        """Files that are named for the table but are of a kind that is not read."""
        files = (path for folder in self._folders(inherit=False) for path in _listing(folder))
        return [path.name for path in files if path.name.lower().partition(".")[0] == table]

    def unread_tables(self) -> list[str]:
        """Files that may have been meant as part of the input."""
        names = {plain(table) for table in COLUMNS}
        if self._is_file:
            files = [path for path in _listing(self.path.parent) if plain(path.stem) in names and path != self.path]
        else:
            files = [path for path in _listing(self.path) if plain(path.stem) not in names and path != self.workbook()]
        return [path.name for path in files if path.suffix.lower() in SUFFIXES and _is_data(path)]

    @property
    def _is_file(self) -> bool:
        return self.path.suffix.lower() in (".xlsx", ".zip") and self.path.is_file()

    def _folders(self, inherit: bool) -> list[Path]:
        return [] if self._is_file else [self.path, *([self.parent] if inherit and self.parent else [])]

    def _is_feed_folder(self) -> bool:
        return len(_FEED_FILES & {path.name.lower() for path in _listing(self.path)}) > 1

    def _only(self, suffix: str) -> Path | None:
        names = {plain(table) for table in COLUMNS}
        files = [path for path in _listing(self.path) if path.suffix.lower() == suffix and _is_data(path)]
        found = [path for path in files if plain(path.stem) not in names]
        if len(found) > 1:
            message = f"Any of {', '.join(path.name for path in found)} could be the input."
            raise InputError([Problem(message, "Give the file itself, or keep one.", str(self.path))])
        return next(iter(found), None)


def extract_for_week(folder: Path, monday: date) -> Extract:
    """The latest subfolder named for a day of that week, else the input itself."""
    inside = [path for day, path in dated_subfolders(folder) if 0 <= (day - monday).days < 7]
    return Extract(inside[-1], folder) if inside else Extract(folder)


def dated_subfolders(folder: Path) -> list[tuple[date, Path]]:
    dated = []
    for path in [] if folder.is_file() else _listing(folder):
        with contextlib.suppress(ValueError):
            if path.is_dir():
                dated.append((date.fromisoformat(path.name), path))
    return sorted(dated)


def _is_data(path: Path) -> bool:
    """Excel and macOS keep notes of their own beside a file, under its name with a prefix."""
    return not path.name.startswith(("~$", "."))


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        remedy = "Give the folder with the tables, a workbook or a GTFS zip; `locoplan init DIR` writes an example."
        raise InputError([Problem(f"Not an input folder: {error.strerror}.", remedy, str(folder))]) from None
