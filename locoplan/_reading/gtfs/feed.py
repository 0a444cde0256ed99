"""A feed's files, in a folder or a zip, as rows of text."""

import hashlib
import operator
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from locoplan._errors import InputError, Problem
from locoplan._reading.columns import plain
from locoplan._reading.grids import damage_reported, extra_value, find_separator, records
from locoplan._reading.text import decode, read_bytes
from locoplan._settings import Input
from locoplan._size_limits import require_size

_REQUIRED = ("agency.txt", "stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_CALENDARS = ("calendar.txt", "calendar_dates.txt")
_READ = (*_REQUIRED, *_CALENDARS, "frequencies.txt", "feed_info.txt")


class Feed:
    """Faults in rows gather in `problems`. A file that cannot be read at all raises them."""

    def __init__(self, path: Path, limits: Input) -> None:
        self._path, self._limits = path, limits
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self.digests: dict[str, str] = {}
        sizes = (
            {file.name: file.stat().st_size for file in path.iterdir() if file.is_file()}
            if path.is_dir()
            else self._zipped()
        )
        self._members = {key: name for name in sizes if (key := PurePosixPath(name).name.lower()) in _READ}
        require_size(limits, "max_unzipped_mb", sum(sizes[name] for name in self._members.values()) / 1e6, path.name)
        absent = [name for name in _REQUIRED if name not in self._members]
        absent += [] if self._members.keys() & _CALENDARS else [" or ".join(_CALENDARS)]
        if absent:
            remedy = "A GTFS feed needs it. Export the feed again; other tables go in a folder, not a zip."
            raise InputError(Problem(f"The feed has no {name}.", remedy, path.name) for name in absent)

    def rows(self, file: str, required: str, optional: str = "") -> Iterator[tuple[int, list[str]]]:
        """Each row's line, and its values in those columns. An absent file has no rows."""
        if file not in self._members:
            return
        names = [plain(name) for name in f"{required} {optional}".split()]
        try:
            text = decode(self._bytes(file), file, self._limits.encoding, self.notes)
            rows = records(text, file, find_separator(text, lambda cells: len({*map(plain, cells)} & {*names})))
            line, header = next(((line, [*map(plain, cells)]) for line, cells in rows if any(cells)), (1, []))
            if not header and file not in _REQUIRED:
                return
            if absent := [name for name in required.split() if header.count(plain(name)) != 1]:
                message, remedy = (
                    f"No single column {', '.join(absent)}.",
                    "The GTFS reference requires one. Mend the header.",
                )
                raise InputError([Problem(message, remedy, file, line)])
            width = len(header)
            pick = operator.itemgetter(*(header.index(name) if name in header else width for name in names))
            for line, cells in rows:
                if len(cells) > width and any(map(str.strip, cells[width:])):
                    self.problems.append(extra_value(file, line, cells, width))
                if "".join(cells).strip():
                    yield line, [*map(str.strip, pick(cells[:width] + [""] * max(width + 1 - len(cells), 1)))]
        except InputError as error:
            raise InputError([*self.problems, *error.problems]) from None

    def is_new(self, seen: dict[str, int], key: str, file: str, line: int, column: str) -> bool:
        """Reports an id that is blank, or that an earlier row has."""
        if not key or key in seen:
            message = f"The id is already used at line {seen[key]}." if key else "The id is missing."
            self.problems.append(Problem(message, "Give each row its own.", file, line, column, key or None))
            return False
        seen[key] = line
        return True

    def _zipped(self) -> dict[str, int]:
        require_size(self._limits, "max_file_mb", self._path.stat().st_size / 1e6, self._path.name)
        with damage_reported("zip", self._path.name), zipfile.ZipFile(self._path) as archive:
            parts = {PurePosixPath(part.filename): part for part in archive.infolist()}
        # Zipping the feed's folder, and not its files, puts them one level down.
        folders = {path.parent for path in parts if path.name.lower() in _REQUIRED}
        if len(folders) > 1:
            raise InputError([Problem("The zip holds several feeds.", "Keep one.", self._path.name)])
        return {part.filename: part.file_size for path, part in parts.items() if path.parent in folders}

    def _bytes(self, file: str) -> bytes:
        if self._path.is_dir():
            data = read_bytes(self._path / self._members[file])
        else:
            with damage_reported("zip", self._path.name), zipfile.ZipFile(self._path) as archive:
                part = archive.getinfo(self._members[file])
                with archive.open(part) as content:
                    data = content.read(part.file_size + 1)  # No more than it declares, whatever it holds.
        self.digests[file] = hashlib.sha256(data).hexdigest()
        return data
