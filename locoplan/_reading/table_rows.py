"""A grid of text cells as a table under our column names, with every line accounted for."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress

from locoplan._base.errors import InputError, Problem
from locoplan._base.listing import first_few
from locoplan._reading.column_units import doubt_units_in_headers
from locoplan._reading.columns import is_id, plain, positions
from locoplan._reading.declarations import TABLES
from locoplan._reading.findings import Findings
from locoplan._reading.grids import Row, extra_value
from locoplan._reading.header import Header, find_header, missing_column_problems, weekday_columns
from locoplan._reading.hints import suggestions
from locoplan._reading.kept_rows import doubt_marked_rows, doubt_partly_kept_runs, rows_to_leave_out
from locoplan._reading.raw_table import RawTable, Values, text_frame
from locoplan._reading.sheet_doubts import check_failed_names, counted_from_1900, doubt_sheet
from locoplan._reading.stray_rows import REMARK, TOTAL, stray_rows
from locoplan._reading.workbook import Sheet
from locoplan._settings.declarations import Settings
from locoplan._spellings.weekdays import weekday_in_any_language
from locoplan._spellings.words import is_no_value, yes_or_no

_SAMPLE = 60
# What cannot be seen at the ends of a cell. A table that came from a workbook may still have its escapes.
_UNSEEN = r"(?:_x000[9AD]_|[\s\u200b-\u200f\u202a-\u202e\u2060\ufeff])"
_UNSEEN_ENDS = re.compile(rf"^{_UNSEEN}{{1,99}}|{_UNSEEN}{{1,99}}$")
# Exports guard a value from spreadsheets as '0805', '0805 or ="0805".
_GUARDED = re.compile(r"""'([^']*)'?|="([^"]*)\"""")


@dataclass(frozen=True)
class _Body:
    """The rows under a header, each as wide as it, and the lines that are not such rows."""

    rows: list[Row]
    skipped: list[tuple[int, str]]

    def column(self, place: int) -> list[str]:
        return [cells[place] for _, cells in self.rows]

    def without(self, reasons: Mapping[int, str]) -> "_Body":
        """The body less those lines."""
        return _Body([row for row in self.rows if row[0] not in reasons], [*self.skipped, *reasons.items()])


def table_from_grid(
    name: str, grid: list[Row], settings: Settings, findings: Findings, sheet: Sheet | None = None
) -> RawTable:
    """The table of that name in a grid.

    `sheet` is where the grid comes from, if from a workbook. Raises InputError if the header is not usable.
    """
    file = findings.source.file or ""
    filled = [row for row in grid if any(row[1])]
    if not filled:
        raise InputError([Problem(f"The {name} table is empty.", "Export it again, with its header row.", file)])
    mapping: Mapping[str, str] = getattr(settings.columns, name)
    keep: Mapping[str, list[str]] = getattr(settings.keep, name)
    header = find_header(name, filled, mapping)
    found = positions(name, header.cells, mapping)
    places = {column: found[column][0] for column in found}
    headers = {column: header.cells[place] for column, place in places.items()}
    # Workbooks drop a row's trailing blanks.
    whole = _body(name, grid, header, places, findings, is_ragged=sheet is not None)
    left_out = rows_to_leave_out(name, header, whole.rows, keep, findings)
    body = whole.without(left_out)
    columns = {column: [_tidied(text, column) for text in body.column(place)] for column, place in places.items()}

    kept_by = {place for place, cell in enumerate(header.cells) if plain(cell) in map(plain, keep)}
    read = {place for places_of_one in found.values() for place in places_of_one}
    if TABLES[name].has_runs and "days" not in {*found, *mapping} and (flags := weekday_columns(header.cells)):
        columns["days"] = _days_from_flags(body, header, flags, findings)
        headers["days"] = f"{header.cells[flags[0]]} to {header.cells[flags[-1]]}"
        read |= set(flags)
    unread = {cell: place for place, cell in enumerate(header.cells) if cell and place not in read}
    others = {cell: body.column(place) for cell, place in unread.items() if place not in kept_by}
    spare = {cell: _sample(texts) for cell, texts in others.items() if not _repeats_days(texts, columns)}
    declined = [column for column, theirs in mapping.items() if not theirs]
    hints = suggestions(name, spare, [*columns, *declined])
    faults = [
        *_repeated_headers(header, found, body, file),
        *missing_column_problems(name, header, mapping, hints, spare, file),
    ]
    if faults:
        raise InputError(faults)

    findings = replace(findings, source=replace(findings.source, headers=headers))
    lines = [line for line, _ in body.rows]
    check_failed_names(lines, columns, findings)
    if sheet:
        doubt_sheet(sheet, lines, places, findings)
        columns = counted_from_1900(columns) if sheet.counts_from_1904 else columns
    if others and not TABLES[name].is_of_a_plan:
        findings.note(f"columns not read: {', '.join(others)}.")
    if left_out and TABLES[name].has_runs:
        doubt_partly_kept_runs(whole.rows, left_out, places, kept_by, findings)
    doubt_marked_rows(name, *_of_rows_that_count(others, lines, columns), findings)
    doubt_units_in_headers(name, columns, findings)
    return RawTable(
        name,
        findings.source,
        text_frame(name, lines, columns),
        body.skipped,
        findings.problems,
        findings.notes,
        warnings=findings.warnings,
        hints=hints,
        spare=spare,
        declined=declined,
        near_copies=list(_near_copies(body, columns, unread)),
    )


def _of_rows_that_count(
    others: Mapping[str, list[str]], lines: list[int], columns: Mapping[str, list[str]]
) -> tuple[Mapping[str, list[str]], list[int]]:
    """The unread columns and the lines, less past arrivals that have no time, and so are left out anyway."""
    lateness = columns.get("delay_minutes", columns.get("actual_time"))
    if lateness is None or not others:
        return others, lines
    counts = [any(map(str.isdigit, text)) for text in lateness]
    return {cell: list(compress(texts, counts)) for cell, texts in others.items()}, list(compress(lines, counts))


def _body(
    name: str, grid: list[Row], header: Header, places: Mapping[str, int], findings: Findings, is_ragged: bool
) -> _Body:
    file = findings.source.file or ""
    width = max(place for place, cell in enumerate(header.cells) if cell) + 1
    needed = max(places.values(), default=0) + 1
    header_rows = [_padded(cells, width) for line, cells in grid if line in header.lines]
    under = [(line, cells) for line, cells in grid if line > header.lines[-1] and any(cells)]
    strays = stray_rows(name, under, places)
    # Some CSV writers drop trailing blanks too. A lone short row was cut off.
    is_ragged = is_ragged or sum(len(cells) < width for line, cells in under if line not in strays) > 1

    body = _Body([], [])
    for line, cells in grid:
        if line in header.lines:
            continue
        padded = _padded(cells, width)
        if not any(cells):
            body.skipped.append((line, "empty row"))
        elif line < header.lines[0]:
            body.skipped.append((line, "above the header"))
        elif padded in header_rows:
            body.skipped.append((line, "repeats the header"))
        elif line in strays:
            body.skipped.append((line, strays[line]))
        elif any(cells[width:]):
            findings.problems.append(extra_value(file, line, cells, width))
        elif len(cells) < needed and not is_ragged:
            message = f"Only {len(cells)} of the {width} values."
            findings.problems.append(Problem(message, "Complete the row, or remove it.", file, line, value=cells[-1]))
        else:
            body.rows.append((line, padded))
    for stray in (TOTAL, REMARK):
        if lines := [str(line) for line, reason in body.skipped if reason == stray]:
            findings.note(f"left out as {stray}: line {first_few(lines)}.")
    return body


def _padded(cells: list[str], width: int) -> list[str]:
    return cells[:width] + [""] * (width - len(cells))


def _tidied(text: str, column: str) -> str:
    if not text.isascii() or "_x" in text:
        text = _UNSEEN_ENDS.sub("", text)
    if text[:1] in ("'", "=") and not is_id(column) and column != "name" and (guarded := _GUARDED.fullmatch(text)):
        return (guarded[1] or guarded[2] or "").strip()
    return text


def _sample(texts: list[str]) -> Values:
    """The distinct values of a column, or as many of them as show what it holds."""
    distinct = [text for text in dict.fromkeys(texts) if text]
    spread = distinct[:: len(distinct) // _SAMPLE + 1]
    return [_tidied(text, "") for text in spread if not is_no_value(text)]


def _repeats_days(texts: list[str], columns: Mapping[str, list[str]]) -> bool:
    """Whether an unread column names the same day as `days` on every row."""
    pairs = zip(texts, columns.get("days", []), strict=False)
    return "days" in columns and all(not text or text[:2].lower() == day[:2].lower() for text, day in pairs)


def _repeated_headers(header: Header, found: Mapping[str, list[int]], body: _Body, file: str) -> Iterator[Problem]:
    """A column that is merged across two, or was exported twice, says the same in each."""
    for column, (first, *others) in found.items():
        if any(cells[place] not in ("", cells[first]) for _, cells in body.rows for place in others):
            message = f"The header appears {len(others) + 1} times, so it is unclear which holds {column}."
            yield Problem(message, "Rename or remove all but one.", file, header.lines[-1], header.cells[first])


def _days_from_flags(body: _Body, header: Header, places: list[int], findings: Findings) -> list[str]:
    """A column for each weekday, as one of masks like M-W-F--."""
    masks = []
    for line, cells in body.rows:
        flags = [_runs_on(day, _tidied(cells[place], "days")) for day, place in enumerate(places)]
        for place, flag in zip(places, flags, strict=True):
            if flag is None:
                remedy = "Write Y or 1 if the train starts on that day, and N, 0 or nothing if not."
                findings.refuse(line, header.cells[place], cells[place], "Neither yes nor no.", remedy)
        is_blank = not any(cells[place] for place in places)
        mask = "".join("-" if flag is False else initial for flag, initial in zip(flags, "MTWTFSS", strict=True))
        masks.append("" if is_blank else mask)
    return masks


def _runs_on(day: int, text: str) -> bool | None:
    """A day's own initial, number or name under it is a yes."""
    if text.upper() in ("MTWTFSS"[day], str(day + 1)) or weekday_in_any_language(text) == day:
        return True
    return False if is_no_value(text) else yes_or_no(text)


def _near_copies(body: _Body, columns: Mapping[str, list[str]], unread: Mapping[str, int]) -> Iterator[tuple[int, str]]:
    """Each line that repeats an earlier one in all that is read, with the unread headers in which it differs."""
    first_rows: dict[tuple[str, ...], list[str]] = {}
    for (line, cells), values in zip(body.rows if unread else [], zip(*columns.values(), strict=True), strict=False):
        first = first_rows.setdefault(values, cells)
        if first is not cells and (
            differing := [cell for cell, place in unread.items() if first[place] != cells[place]]
        ):
            yield line, first_few(differing)
