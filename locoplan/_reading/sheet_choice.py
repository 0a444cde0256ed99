"""Which sheet of a workbook holds a table."""

from collections.abc import Mapping
from dataclasses import dataclass

from locoplan._base.errors import InputError, Problem
from locoplan._reading.columns import ALL_COLUMNS, COLUMNS, missing_columns, plain, positions
from locoplan._reading.declarations import POSITIONS, STRESS_TABLES
from locoplan._reading.header import find_header, header_merit
from locoplan._reading.workbook import Workbook


@dataclass(frozen=True)
class SheetChoice:
    """The sheet that is read for a table, and those that are passed over."""

    title: str
    unread: list[str]  # The sheets that are named for no table.
    alike: list[str]  # Those of them that are shown, and have this table's headers too.


def sheet_named(book: Workbook, table: str) -> str | None:
    return next((title for title in book.titles if plain(title) == plain(table)), None)


def choose_sheet(book: Workbook, table: str, mapping: Mapping[str, str], file: str) -> SheetChoice:
    """The sheet that is named for the table, unless it is a cover. Failing that, the one most like the table."""
    named = sheet_named(book, table)
    # In an input's workbook, a sheet of delays or of spares is the user's own.
    tables = {plain(name) for name in ALL_COLUMNS if table not in COLUMNS or name not in STRESS_TABLES}
    titles = [title for title in book.titles if title == named or plain(title) not in tables] or book.titles
    if not titles:
        raise InputError([Problem("The workbook has no sheet of cells.", "Export it again.", file)])
    tops = {title: book.top_rows(title) for title in titles}
    headers = {title: find_header(table, top, mapping).cells if top else [] for title, top in tops.items()}
    merits = {title: header_merit(table, header, mapping) for title, header in headers.items()}
    complete = [title for title in titles if not missing_columns(table, positions(table, headers[title], mapping))]
    if named and (named in complete or merits[named].recognised > 1):
        chosen = named
    elif complete:
        chosen = _only_one(book, complete, {title: merits[title].known for title in complete}, file)
    else:
        chosen = max(titles, key=lambda title: (merits[title].recognised, sum(len(cells) for _, cells in tops[title])))
    unread = [title for title in titles if title != chosen]
    alike = [title for title in unread if title in complete and not book.is_hidden(title)]
    if table == POSITIONS:  # It needs only a unit's id, which most sheets about units have.
        alike = [title for title in alike if headers[title] == headers[chosen]]
    return SheetChoice(chosen, unread, alike)


def _only_one(book: Workbook, titles: list[str], known_headers: dict[str, int], file: str) -> str:
    shown = [title for title in titles if not book.is_hidden(title)] or titles
    most = max(known_headers[title] for title in shown)
    best = [title for title in shown if known_headers[title] == most]
    if len(best) > 1:
        message = f"Sheets {', '.join(best)} each look like this table."
        raise InputError([Problem(message, "Keep one, or name it for the table.", file)])
    return best[0]
