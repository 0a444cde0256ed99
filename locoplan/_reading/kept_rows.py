"""`[keep.TABLE]`: read only the rows with certain values in a column. And the doubt about a column that asks for it."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise

from locoplan._base.errors import InputError, Problem
from locoplan._base.listing import first_few
from locoplan._reading.columns import is_by_leg, plain
from locoplan._reading.declarations import TABLES
from locoplan._reading.findings import Findings
from locoplan._reading.grids import Row
from locoplan._reading.header import Header
from locoplan._reading.hints import header_words
from locoplan._spellings.words import is_no_value, yes_or_no

_MOST_VALUES = 30  # A column with more values than this does not say what sort of row each is.
_IN_USE = re.compile(r"(is )?(active|enabled|running|runs|operates|actual|arrival)")


def rows_to_leave_out(
    table: str, header: Header, rows: list[Row], keep: Mapping[str, list[str]], findings: Findings
) -> dict[int, str]:
    """The line of each row that is not kept, with the reason. Raises InputError if a column or all rows are lacking."""
    left_out: dict[int, str] = {}
    for theirs, values in keep.items():
        place = _place_of(theirs, table, header, findings)
        wanted = {value.strip().casefold() for value in values}
        others = {line: cells[place] for line, cells in rows if cells[place].casefold() not in wanted}
        listed = first_few([repr(value) for value in dict.fromkeys(others.values())], 10)
        if rows and len(others) == len(rows):
            message = f"No row has a value that [keep.{table}] lists. The column has {listed}."
            raise InputError([Problem(message, "List those to keep.", findings.source.file, column=theirs)])
        if others:
            findings.note(f"[keep.{table}] leaves out {len(others):,} row(s), whose {theirs} is {listed}.")
        left_out |= dict.fromkeys(others, f"its {theirs} is not in [keep.{table}]")
    return left_out


def _place_of(theirs: str, table: str, header: Header, findings: Findings) -> int:
    names = [plain(cell) for cell in header.cells]
    if plain(theirs) not in filter(None, names):
        message = f"No column {theirs}, which [keep.{table}] names."
        remedy = f"Give the file's own header there: one of {first_few([cell for cell in header.cells if cell], 30)}."
        raise InputError([Problem(message, remedy, findings.source.file, header.lines[-1])])
    return names.index(plain(theirs))


def doubt_partly_kept_runs(
    rows: list[Row], left_out: Mapping[int, str], places: Mapping[str, int], kept_by: set[int], findings: Findings
) -> None:
    """Raise a doubt where a schedule's mark stands on a run's first row only, so that its others are kept."""

    def goes_on(before: list[str], cells: list[str]) -> bool:
        if is_by_leg(places) and before[places["to_station"]] != cells[places["from_station"]]:
            return False
        return cells[places["train_id"]] in ("", before[places["train_id"]])

    by_train = {cells[places["train_id"]]: line for line, cells in reversed(rows)}
    first_lines = set(by_train.values())
    cases = [
        f"line {line}"
        for (line_before, before), (line, cells) in pairwise(rows)
        if line_before in left_out and line_before in first_lines and line not in left_out
        if goes_on(before, cells) and not any(cells[place] for place in kept_by)
    ]
    what = "train(s) lose their first row to [keep.schedule], and are planned from the next, which is blank there"
    findings.warn_of(what, cases, "Mark each of a train's rows.", "marked-rows")


def doubt_marked_rows(table: str, unread: Mapping[str, list[str]], lines: list[int], findings: Findings) -> None:
    """Raise a doubt for each unread column that marks some of those lines as not to be read."""
    for header, texts in unread.items() if TABLES[table].marks else ():
        values = list(dict.fromkeys(texts))
        stated = [value for value in values if value and not is_no_value(value)]
        found = next(_marks(table, header_words(header), stated, len(values) <= _MOST_VALUES), None)
        if found is None:
            continue
        marked, meaning = found
        message = f"column {header} is not read, so rows with {first_few([repr(one) for one in marked])} there count"
        to_keep = [value for value in values if value not in marked] if meaning else ["its value"]
        if to_keep and len(values) <= _MOST_VALUES:
            line = f"{json.dumps(header, ensure_ascii=False)} = {json.dumps(to_keep, ensure_ascii=False)}"
            remedy = f"List the values of the rows to read, in settings.toml:\n    [keep.{table}]\n    {line}"
        else:
            remedy = f"Remove those rows, or list the values of the rows to read under [keep.{table}]."
        ending = f", though they seem to be rows that {meaning}." if meaning else " all alike."
        findings.warn(message + ending, remedy, "marked-rows", lines[texts.index(marked[0])])


def _marks(table: str, header: str, values: list[str], is_few: bool) -> Iterator[tuple[list[str], str | None]]:
    """The values that mark rows, with what they mean if that is known. The surest come first."""
    for meaning, words in TABLES[table].marks.items():
        if re.search(words, header) and all(yes_or_no(value) is not None for value in values):
            marked = [value for value in values if yes_or_no(value)]
        else:
            marked = [value for value in values if is_few and re.match(words, header_words(value))]
        if marked:
            yield marked, meaning
    if _IN_USE.fullmatch(header) and (marked := [value for value in values if yes_or_no(value) is False]):
        yield marked, next(iter(TABLES[table].marks))
    if (sorting := TABLES[table].sorting_headers) and re.search(sorting, header) and len(values) > 1:
        yield values, None
