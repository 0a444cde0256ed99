"""Read one table, from whichever file or sheet holds it."""

import hashlib
import stat
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

from locoplan._base.errors import InputError, Problem
from locoplan._base.listing import first_few
from locoplan._reading.column_units import given_units
from locoplan._reading.columns import COLUMNS, plain, positions
from locoplan._reading.declarations import TABLES
from locoplan._reading.extract import SUFFIXES, Extract
from locoplan._reading.findings import Findings
from locoplan._reading.grids import delimited_grid, parquet_grid
from locoplan._reading.gtfs.schedule import read_feed_schedule
from locoplan._reading.gtfs.stops import read_feed_stations
from locoplan._reading.near_misses import file_near_misses, sheet_near_misses
from locoplan._reading.raw_table import RawTable, Source
from locoplan._reading.sheet_choice import SheetChoice, choose_sheet, sheet_named
from locoplan._reading.table_rows import table_from_grid
from locoplan._reading.text import decode, read_bytes
from locoplan._reading.workbook import Workbook
from locoplan._settings.declarations import Settings
from locoplan._settings.size_limits import require_size

_OTHER_FORMATS = (".xls", ".xlsb", ".xlsm", ".ods", ".numbers", ".json", ".xml", ".pdf", ".zip", ".gz")


def read_table(extract: Extract, name: str, settings: Settings, default_week: date | None = None) -> RawTable:
    """One table of the input, with its problems. `default_week` picks the week from a feed, unless the settings do."""
    if not TABLES[name].has_runs:
        return _read_input_table(extract, name, settings, default_week)
    types = _read_input_table(extract, "locomotive_types", settings, default_week)
    has_types = bool(len(types.rows) or types.problems)
    table = _read_input_table(extract, name, settings, default_week)
    # With one type, horsepower is read only where no other column gives the power.
    if not has_types and "horsepower" in table.source.headers and {"locomotives", "tons"} & table.source.headers.keys():
        declined = settings.changed({"columns.schedule": {**settings.columns.schedule, "horsepower": ""}})
        table = _read_input_table(extract, name, declined, default_week)
    source = replace(table.source, has_types=has_types, is_in_dated_folder=extract.parent is not None)
    return replace(table, source=source)


def _read_input_table(extract: Extract, name: str, settings: Settings, default_week: date | None) -> RawTable:
    try:
        files = extract.table_files(name)
        if len(files) > 1:
            both = " and ".join(path.name for path in files)
            raise InputError([Problem(f"{both} hold the same table.", "Keep one.", str(files[0].parent))])
        feed = None if files or not TABLES[name].is_in_a_feed else extract.feed()
        if feed and getattr(settings.keep, name):
            message = f"[keep.{name}] is not for a feed."
            raise InputError([Problem(message, "Remove it. gtfs.route_types chooses the routes.", "settings.toml")])
        if feed and TABLES[name].has_runs:
            table = read_feed_schedule(feed, settings, default_week)
        elif feed:
            table = read_feed_stations(feed, settings)
        else:
            table = read_file_or_sheet(extract, name, settings, next(iter(files), None), "schedule")
        return _with_unread_files(table, extract, settings)
    except InputError as error:
        return RawTable.unread(name, None, error.problems)


def read_file_or_sheet(extract: Extract, name: str, settings: Settings, file: Path | None, main: str) -> RawTable:
    """The table in `file`, or else on the sheet of that name in the workbook of the required table `main`."""
    try:
        path = file or extract.workbook(main)
        if path is None:
            return RawTable.unread(name, None, list(_absence(extract, name, main)))
        table = _read(path, name, settings, only_by_name=file is None and name != main)
        if table.source.file is None:
            return replace(table, problems=list(_absence(extract, name, main)))
        return table
    except InputError as error:
        return RawTable.unread(name, file.name if file else None, error.problems)


def read_named_file(file: Path, name: str, settings: Settings) -> RawTable:
    """The table in a file of any name, which is taken for text unless its suffix says otherwise. Raises InputError."""
    remedy = f"Give a {', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]} file that holds the {name} table."
    try:
        if stat.S_ISDIR(file.stat().st_mode):
            raise InputError([Problem("Is a folder, and not a file.", remedy, str(file))])
    except OSError as error:
        raise InputError([Problem(f"Cannot be read: {error.strerror}.", remedy, str(file))]) from None
    if file.suffix.lower() in _OTHER_FORMATS:
        raise InputError([Problem("This kind of file is not read.", remedy, str(file))])
    return _read(file, name, settings, only_by_name=False)


def _read(path: Path, name: str, settings: Settings, only_by_name: bool) -> RawTable:
    mapping: Mapping[str, str] = getattr(settings.columns, name)
    limits = settings.input
    require_size(limits, "max_file_mb", path.stat().st_size / 1e6 if path.exists() else 0, path.name)
    data = read_bytes(path)
    source = Source(path.name, {path.name: hashlib.sha256(data).hexdigest()}, units=given_units(name, settings))
    if path.suffix.lower() == ".xlsx":
        book = Workbook(data, path.name, limits)
        if only_by_name and sheet_named(book, name) is None:
            return replace(RawTable.unread(name, None, []), warnings=sheet_near_misses(name, book, mapping))
        return _read_sheet(book, path, name, settings, source, lists_others=not only_by_name)
    findings = Findings(source)
    if path.suffix.lower() == ".parquet":
        grid = parquet_grid(data, path.name, limits)
    else:
        text = decode(data, path.name, limits.encoding)
        grid = delimited_grid(text, path.name, lambda cells: len(positions(name, cells, mapping)), limits)
    return table_from_grid(name, grid, settings, findings)


def _read_sheet(
    book: Workbook, path: Path, name: str, settings: Settings, source: Source, lists_others: bool
) -> RawTable:
    if lists_others:
        choice = choose_sheet(book, name, getattr(settings.columns, name), path.name)
    else:
        choice = SheetChoice(sheet_named(book, name) or "", [], [])
    is_plain = plain(path.stem) == plain(name)
    findings = Findings(replace(source, file=path.name if is_plain else f"{path.name}[{choice.title}]"))
    if choice.unread:
        findings.notes.append(f"{path.name}: sheets not read: {', '.join(choice.unread)}.")
    if choice.alike:
        findings.warn(
            f"only sheet {choice.title} is read, though {first_few(choice.alike)} has the same headers.",
            "If those rows belong to the week, put them all on one sheet.",
            "unread-table",
        )
    sheet = book.sheet(choice.title)
    try:
        return table_from_grid(name, sheet.rows, settings, findings, sheet)
    except InputError as error:
        if not choice.unread:
            raise
        others = (
            f" This is sheet {choice.title}. If the table is on {first_few(choice.unread)}, name that sheet {name}."
        )
        raise InputError(replace(problem, message=problem.message + others) for problem in error.problems) from None


def _with_unread_files(table: RawTable, extract: Extract, settings: Settings) -> RawTable:
    if TABLES[table.name].has_runs and (unread := extract.unread_tables()):
        names = [name for name in COLUMNS if not TABLES[name].is_rare or extract.table_files(name)]
        where = f"The input's tables are {', '.join(names)}, in one folder or workbook."
        return replace(table, notes=[*table.notes, f"Files not read: {', '.join(unread)}. {where}"])
    if table.source.file is None and not table.problems:
        return replace(table, warnings=table.warnings + file_near_misses(table.name, extract, settings))
    return table


def _absence(extract: Extract, name: str, main: str) -> Iterator[Problem]:
    remedy = f"Save it as {name}{', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}."
    others = extract.look_alikes(name)
    yield from (Problem("This kind of file is not read.", remedy, other) for other in others)
    if name == main and not others:
        yield Problem(f"The folder has no {name}.", remedy, str(extract.path))
