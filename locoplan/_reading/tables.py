"""Read one table, from whichever file or sheet holds it."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

from locoplan._errors import InputError, Problem
from locoplan._reading.columns import (
    ALL_COLUMNS,
    COLUMNS,
    header_problems,
    likely_columns,
    mapping_lines,
    plain,
    positions,
)
from locoplan._reading.extract import SUFFIXES, Extract
from locoplan._reading.grids import HEADER_WITHIN, Row, delimited_grid, extra_value, parquet_grid
from locoplan._reading.gtfs.schedule import read_feed_schedule
from locoplan._reading.gtfs.stops import read_feed_stations
from locoplan._reading.raw_table import RawTable, Source, text_frame
from locoplan._reading.text import decode, read_bytes
from locoplan._reading.workbook import NO_VALUE, Workbook
from locoplan._settings import Settings
from locoplan._size_limits import require_size

_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", NO_VALUE)


def read_table(extract: Extract, name: str, settings: Settings, default_week: date | None = None) -> RawTable:
    """`default_week` picks the week from a feed, unless the settings do."""
    try:
        files = extract.table_files(name)
        if len(files) > 1:
            both = " and ".join(path.name for path in files)
            raise InputError([Problem(f"{both} hold the same table.", "Keep one.", str(files[0].parent))])
        if not files and name in ("schedule", "stations") and (feed := extract.feed()):
            table = (
                read_feed_stations(feed, settings)
                if name == "stations"
                else read_feed_schedule(feed, settings, default_week)
            )
        else:
            table = read_file_or_sheet(extract, name, settings, next(iter(files), None), "schedule")
        if name == "schedule" and (unread := extract.unread_tables()):
            note = (
                f"Files not read: {', '.join(unread)}. The input's tables are {', '.join(COLUMNS)}, "
                "in one folder or workbook."
            )
            return replace(table, notes=[*table.notes, note])
        return table
    except InputError as error:
        return RawTable.unread(name, None, error.problems)


def read_file_or_sheet(extract: Extract, name: str, settings: Settings, file: Path | None, main: str) -> RawTable:
    """From `file`, or else from the sheet of that name in the workbook of the `main` table, which is required."""
    try:
        path = file or extract.workbook(main)
        if path and (table := _read(path, name, settings, anywhere=file is not None or name == main, main=main)):
            return table
        return RawTable.unread(name, None, list(_absence(extract, name, main)))
    except InputError as error:
        return RawTable.unread(name, file.name if file else None, error.problems)


def _read(path: Path, name: str, settings: Settings, anywhere: bool, main: str) -> RawTable | None:
    mapping: Mapping[str, str] = getattr(settings.columns, name)
    file, limits, kind = path.name, settings.input, path.suffix.lower()
    require_size(limits, "max_file_mb", path.stat().st_size / 1e6 if path.exists() else 0, file)
    data, notes = read_bytes(path), list[str]()
    digests = {file: hashlib.sha256(data).hexdigest()}

    def score(cells: list[str]) -> int:
        return len(positions(name, cells, mapping))

    if kind == ".xlsx":
        book = Workbook(data, file, limits)
        title = next((title for title in book.titles if plain(title) == plain(name)), None)
        if title is None and not anywhere:
            return None
        title = title or book.likeliest_sheet(score)
        known = {plain(table) for table in ALL_COLUMNS} if name == main else set()
        if anywhere and (unread := [other for other in book.titles if other != title and plain(other) not in known]):
            notes.append(f"{file}: sheets not read: {', '.join(unread)}.")
        grid, file = book.grid(title), file if plain(path.stem) == plain(name) else f"{file}[{title}]"
    elif kind == ".parquet":
        grid = parquet_grid(data, file, limits)
    else:
        grid = delimited_grid(decode(data, file, limits.encoding, notes), file, score, limits)
    return _from_grid(name, grid, mapping, Source(file, digests), notes, ragged=kind == ".xlsx")


def _absence(extract: Extract, name: str, main: str) -> Iterator[Problem]:
    remedy = f"Save it as {name}{', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}."
    others = extract.look_alikes(name)
    yield from (Problem("This kind of file is not read.", remedy, other) for other in others)
    if name == main and not others:
        yield Problem(f"The folder has no {name}.", remedy, str(extract.path))


def _from_grid(
    name: str, grid: list[Row], mapping: Mapping[str, str], source: Source, notes: list[str], ragged: bool
) -> RawTable:
    file, filled = source.file or "", [row for row in grid if any(row[1])]
    if not filled:
        raise InputError([Problem(f"The {name} table is empty.", "Export it again, with its header row.", file)])
    header_line, header = max(filled[:HEADER_WITHIN], key=lambda row: _header_merit(name, row[1], mapping))
    if problems := list(header_problems(name, header, mapping, file, header_line)):
        raise InputError(problems)
    places = {column: found[0] for column, found in positions(name, header, mapping).items()}
    width = max(i for i, cell in enumerate(header) if cell) + 1
    needed = max(places.values()) + 1
    # Workbooks drop a row's trailing blanks, and so do some CSV writers; a lone short row was cut off.
    ragged = ragged or sum(len(cells) < width for line, cells in filled if line > header_line) > 1

    kept, skipped = [], []
    for line, cells in grid:
        if line == header_line:
            continue
        if not any(cells):
            skipped.append((line, "empty row"))
        elif line < header_line:
            skipped.append((line, "above the header"))
        elif cells[:width] == header[:width]:
            skipped.append((line, "repeats the header"))
        elif any(cells[width:]):
            problems.append(extra_value(file, line, cells, width))
        elif len(cells) < needed and not ragged:
            message = f"Only {len(cells)} of the {width} values."
            problems.append(Problem(message, "Complete the row, or remove it.", file, line, value=cells[-1]))
        else:
            kept.append((line, cells + [""] * (width - len(cells))))
    columns = {column: [cells[place] for _, cells in kept] for column, place in places.items()}
    rows = text_frame(name, [line for line, _ in kept], columns)
    headers = {column: header[place] for column, place in places.items()}
    for column in places:
        if column.endswith(("_id", "_station", "_terminal")):  # Any other column's parser refuses these.
            for line, value in rows.loc[rows[column].isin(_SPREADSHEET_ERRORS), ["line", column]].to_numpy():
                remedy = "Mend the formula, and save the file from a spreadsheet program."
                problems.append(Problem("A formula with no result.", remedy, file, line, headers[column], value))
    ignored = list(dict.fromkeys(cell for i, cell in enumerate(header) if cell and i not in places.values()))
    if ignored and name in COLUMNS:
        likely = likely_columns(name, places, ignored, cutoff=0.85)
        hint = f" To read them, check these lines and paste them into settings.toml:{mapping_lines(name, likely)}"
        notes.append(f"{file}: columns not read: {', '.join(ignored)}.{hint if likely else ''}")
    return RawTable(name, replace(source, headers=headers), rows, skipped, problems, notes)


def _header_merit(name: str, cells: list[str], mapping: Mapping[str, str]) -> tuple[int, int]:
    """Where no row has a known header, the first with the most words is not a title."""
    known = len(positions(name, cells, mapping))
    return known, 0 if known else sum(cell[:1].isalpha() for cell in cells)
