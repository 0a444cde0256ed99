"""Find an input's files. An input is a folder, a workbook, or a zipped GTFS feed."""

import contextlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from locoplan._base.errors import InputError, Problem
from locoplan._base.listing import first_few
from locoplan._reading.columns import COLUMNS, plain
from locoplan._reading.declarations import POSITIONS, TABLES
from locoplan._reading.gtfs.location import are_a_feed, feeds_below

SUFFIXES = (".csv", ".tsv", ".xlsx", ".parquet")
_NAMES = (*COLUMNS, POSITIONS)


@dataclass(frozen=True)
class Extract:
    """Where one week's files are. A dated subfolder takes from `parent` what it lacks, but for the schedule.

    A folder with no schedule of its own may have a feed further down. The other tables and the settings may then lie
    in any folder on the way to it, and the outermost counts.
    """

    path: Path
    parent: Path | None = None

    @property
    def name(self) -> str:
        """The name of the folder or file, after that of its parent if it is a dated subfolder."""
        name = "/".join(path.resolve().name for path in (self.parent, self.path) if path)
        return name.encode(errors="replace").decode()  # A path need not be UTF-8.

    def table_files(self, table: str) -> list[Path]:
        """Those named for the table, in the order of SUFFIXES."""
        for folder in self._folders(inherit=not TABLES[table].has_runs):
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
        if self._is_feed_folder():
            return self.path
        if self._only(".xlsx"):
            return None
        if len(self._feeds_below) > 1:
            names = first_few([path.relative_to(self.path).as_posix() for path in self._feeds_below])
            message = f"The folder holds several feeds: {names}."
            raise InputError([Problem(message, "Give the one to plan as the input, or keep one.", str(self.path))])
        return next(iter(self._feeds_below), None) or self._only(".zip")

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
        names = {plain(table) for table in _NAMES}
        if self._is_file:
            files = [path for path in _listing(self.path.parent) if plain(path.stem) in names and path != self.path]
        else:
            files = [path for path in _listing(self.path) if plain(path.stem) not in names and path != self.workbook()]
        unread = [path.name for path in files if path.suffix.lower() in SUFFIXES and _is_data(path)]
        return unread + self._unread_below()

    def _unread_below(self) -> list[str]:
        """The tables and settings on the way down to a feed that are not ours, or that an outer file overrules."""
        files = [path for folder in self._folders_to_feed() for path in _listing(folder) if _is_data(path)]
        read = {self.settings_file(), *(path for table in _NAMES for path in self.table_files(table))} if files else ()
        meant = [path for path in files if path.suffix.lower() in SUFFIXES or path.name.lower() == "settings.toml"]
        return [path.relative_to(self.path).as_posix() for path in meant if path not in read]

    @property
    def _is_file(self) -> bool:
        return self.path.suffix.lower() in (".xlsx", ".zip") and self.path.is_file()

    def _folders(self, inherit: bool) -> list[Path]:
        if self._is_file:
            return []
        if not inherit:
            return [self.path]
        return [self.path, *self._folders_to_feed(), *([self.parent] if self.parent else [])]

    def _folders_to_feed(self) -> list[Path]:
        """The subfolders that lead to the one feed below, from the outermost."""
        if len(self._feeds_below) != 1:
            return []
        feed = self._feeds_below[0]
        return [path for path in [*reversed(feed.parents), feed] if self.path in path.parents and path.is_dir()]

    @cached_property
    def _feeds_below(self) -> list[Path]:
        """The feeds in subfolders, unless the folder itself has anything that may be meant as the schedule."""
        if self._is_file or self._is_feed_folder() or self.table_files("schedule"):
            return []
        if self._unnamed(".xlsx") or self._unnamed(".zip"):
            return []
        if any(path.is_file() and path.name.lower().startswith("schedule.") for path in _listing(self.path)):
            return []
        return feeds_below(self.path)

    def _is_feed_folder(self) -> bool:
        return are_a_feed(path.name for path in _listing(self.path))

    def _unnamed(self, suffix: str) -> list[Path]:
        """The files of that kind that are not named for a table."""
        names = {plain(table) for table in _NAMES}
        files = [path for path in _listing(self.path) if path.suffix.lower() == suffix and _is_data(path)]
        return [path for path in files if plain(path.stem) not in names]

    def _only(self, suffix: str) -> Path | None:
        found = self._unnamed(suffix)
        if len(found) > 1:
            message = f"Any of {', '.join(path.name for path in found)} could be the input."
            raise InputError([Problem(message, "Give the file itself, or keep one.", str(self.path))])
        return next(iter(found), None)


def extract_for_week(folder: Path, monday: date) -> Extract:
    """The latest subfolder named for a day of that week, or the input itself if it has no dated subfolders.

    Raises InputError if it has some, and none for that week.
    """
    dated = dated_subfolders(folder)
    inside = [path for day, path in dated if 0 <= (day - monday).days < 7]
    if dated and not inside:
        message = f"The input has a subfolder for each week, up to {dated[-1][1].name}, and none for that of {monday}."
        remedy = f"Put that week's extract in a subfolder {monday}, and run the week again."
        raise InputError([Problem(message, remedy, str(folder))])
    return Extract(inside[-1], folder) if inside else Extract(folder)


def dated_subfolders(folder: Path) -> list[tuple[date, Path]]:
    """Each subfolder that is named for a date, with that date, from the earliest."""
    dated = []
    for path in [] if folder.is_file() else _listing(folder):
        with contextlib.suppress(ValueError):
            if path.is_dir():
                dated.append((date.fromisoformat(path.name), path))
    return sorted(dated)


def _is_data(path: Path) -> bool:
    """Whether the file is the user's own, and not a note that Excel or macOS keeps beside it under a prefix."""
    return not path.name.startswith(("~$", "."))


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        remedy = "Give the folder with the tables, a workbook or a GTFS zip; `locoplan init DIR` writes an example."
        raise InputError([Problem(f"Not an input folder: {error.strerror}.", remedy, str(folder))]) from None
