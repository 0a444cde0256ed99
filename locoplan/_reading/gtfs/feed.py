"""A feed's files, in a folder or a zip, as rows of text."""

import csv
import hashlib
import operator
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from locoplan._base.errors import InputError, Problem
from locoplan._base.listing import first_few
from locoplan._reading.columns import COLUMNS, plain
from locoplan._reading.doubts import Caution, caution
from locoplan._reading.grids import Row, damage_reported, extra_value, find_separator
from locoplan._reading.gtfs.defects import Defects
from locoplan._reading.gtfs.location import REQUIRED_FILES, are_a_feed, zipped_folders
from locoplan._reading.text import decode, read_bytes
from locoplan._settings.declarations import Input
from locoplan._settings.size_limits import require_size

_CALENDARS = ("calendar.txt", "calendar_dates.txt")
_READ = (*REQUIRED_FILES, *_CALENDARS, "frequencies.txt", "feed_info.txt", "transfers.txt")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# A feed that has been through a data frame may write these as 2.0.
_WHOLE_NUMBERS = {
    *("route_type", "exception_type", "transfer_type", "stop_sequence", "headway_secs"),
    *("date", "start_date", "end_date", "feed_start_date", "feed_end_date", *WEEKDAYS),
}
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


class Feed:
    """A feed's rows, and what is found in reading them. A file that cannot be read at all raises InputError."""

    def __init__(self, path: Path, limits: Input) -> None:
        self._path = path
        self._limits = limits
        self.defects = Defects()
        self.notes: list[str] = []
        self.warnings: list[Caution] = []
        self.digests: dict[str, str] = {}
        files = self._files_in_folder() if path.is_dir() else self._files_in_zip()
        self._members = {name: member for name, (member, _) in files.items() if name in _READ}
        require_size(limits, "max_unzipped_mb", sum(files[name][1] for name in self._members) / 1e6, path.name)
        absent = [name for name in REQUIRED_FILES if name not in self._members]
        if not self._members.keys() & _CALENDARS:
            absent.append(" or ".join(_CALENDARS))
        if absent:
            remedy = "A GTFS feed needs it. Export the feed again; other tables go in a folder, not a zip."
            raise InputError([Problem(f"The feed has no {', no '.join(absent)}.", remedy, path.name)])

    def rows(self, file: str, required: str, optional: str = "") -> Iterator[Row]:
        """Each row's line, and its values in those columns. An absent file has no rows."""
        try:
            yield from self._rows(file, required.split(), optional.split())
        except InputError as error:
            raise self.defects.error(*error.problems) from None

    def dispensable_rows(self, file: str, required: str, optional: str) -> Iterator[Row]:
        """The rows of a file that a week can do without. If it cannot be read, it has none."""
        try:
            yield from self._rows(file, required.split(), optional.split())
        except InputError as error:
            self.notes.append(f"{file} cannot be read, and is passed over. {error.problems[0]}")

    def rows_by_id(self, file: str, required: str, optional: str = "") -> dict[str, list[Row]]:
        """The rows under each id, their first column. An id that is blank, or whose rows differ, is a defect."""
        column = required.partition(" ")[0]
        found: dict[str, list[Row]] = {}
        for line, (key, *values) in self.rows(file, required, optional):
            earlier = found.setdefault(key, [])
            if not key:
                self.defects.hold(Problem("The id is missing.", "Give each row its own.", file, line, column))
            elif earlier and values != earlier[0][1]:
                message = f"The id is already used at line {earlier[0][0]}."
                self.defects.hold(Problem(message, "Give each row its own.", file, line, column, key))
            elif len(earlier) == 1:
                self._note_repeat(file, line, earlier[0][0])
            earlier.append((line, values))
        return found

    def _note_repeat(self, file: str, line: int, first_line: int) -> None:
        start = f"{file}: a repeated row counts once"
        if not any(note.startswith(start) for note in self.notes):
            self.notes.append(f"{start}. The first is line {line}, which repeats line {first_line}.")

    def _rows(self, file: str, required: list[str], optional: list[str]) -> Iterator[Row]:
        if file not in self._members:
            return
        names = [plain(name) for name in required + optional]
        text = decode(self._bytes(file), file, self._limits.encoding)
        rows = self._records(text, file, find_separator(text, lambda cells: len({*map(plain, cells)} & {*names})))
        line, header = next(((line, [*map(plain, cells)]) for line, cells in rows if any(cells)), (1, []))
        if not header and file not in REQUIRED_FILES:
            return
        if absent := [name for name in required if header.count(plain(name)) != 1]:
            remedy = "The GTFS reference requires one. Mend the header."
            raise InputError([Problem(f"No single column {', '.join(absent)}.", remedy, file, line)])
        width = len(header)
        pick = operator.itemgetter(*(header.index(name) if name in header else width for name in names))
        numbers = [place for place, name in enumerate(required + optional) if name in _WHOLE_NUMBERS]
        for line, cells in rows:
            if len(cells) > width and any(map(str.strip, cells[width:])):
                self.defects.hold(extra_value(file, line, cells, width))
            if "".join(cells).strip():
                values = [*map(str.strip, pick(cells[:width] + [""] * max(width + 1 - len(cells), 1)))]
                for place in numbers:
                    values[place] = values[place].removesuffix(".0")
                yield line, values

    def _records(self, text: str, file: str, separator: str) -> Iterator[Row]:
        """Each record, with its first line. Broken quoting is a defect of one line, and reading goes on after it."""
        start = 0
        line = 1
        while True:
            first_line = line
            lines = (match[0] for match in _LINE.finditer(text, start))
            reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
            try:
                for cells in reader:
                    yield line, cells
                    line = first_line + reader.line_num
                return
            except csv.Error as error:
                remedy = 'Close each quoted value, and double any quote inside one ("").'
                self.defects.hold(Problem(f"The quoting is broken ({error}).", remedy, file, line))
            for _ in range(line - first_line):
                start = text.index("\n", start) + 1
            end = text.find("\n", start) + 1 or len(text)
            yield line, _likely_cells(text[start:end], separator)
            start = end
            line += 1

    def _files_in_folder(self) -> dict[str, tuple[str, int]]:
        """Each file's own name and size, by its name in lower case."""
        return {file.name.lower(): (file.name, file.stat().st_size) for file in self._path.iterdir() if file.is_file()}

    def _files_in_zip(self) -> dict[str, tuple[str, int]]:
        name = self._path.name
        require_size(self._limits, "max_file_mb", self._path.stat().st_size / 1e6, name)
        with damage_reported("zip", name), zipfile.ZipFile(self._path) as archive:
            folders = zipped_folders(archive)
        feeds = [folder for folder, files in folders.items() if are_a_feed(files)]
        if len(feeds) > 1:
            message = f"The zip holds several feeds: {first_few([f'{folder}/' for folder in feeds])}."
            raise InputError([Problem(message, "Keep one.", name)])
        names = [file for files in folders.values() for file in files]
        if not feeds and (inner := [file for file in names if file.endswith(".zip")]):
            message = f"The zip holds no feed, but other zips: {first_few(inner)}."
            raise InputError([Problem(message, "Unpack it, and give the zip of the rail feed.", name)])
        if ours := [file for file in names if _is_our_file(file)]:
            message = f"not read from inside a zip: {first_few(ours)}."
            self.warnings.append(caution(name, message, "Put them in a folder with it.", "unread-table"))
        feeds = feeds or [folder for folder, files in folders.items() if files.keys() & REQUIRED_FILES]
        files = folders[feeds[0]] if feeds else {}
        return {file: (member.filename, member.file_size) for file, member in files.items()}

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


def _likely_cells(line: str, separator: str) -> list[str]:
    """The values of a line whose quoting is broken: enough to tell whether the week uses it."""
    if line.count('"') % 2 or len(line) > csv.field_size_limit():
        return line.replace('"', "").split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _is_our_file(name: str) -> bool:
    """Whether it is the settings or a table, which would be read if it lay beside the zip."""
    path = PurePosixPath(name)
    is_table = plain(path.stem) in map(plain, COLUMNS) and path.suffix != ".txt" and bool(path.suffix)
    return is_table or name == "settings.toml"
