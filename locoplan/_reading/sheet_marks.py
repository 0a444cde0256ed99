"""What a sheet's XML says of its layout. openpyxl passes over all of it when it streams the cells."""

import re
from dataclasses import dataclass
from typing import NamedTuple

_MOST_COLUMNS = 16_384
_ATTRIBUTES = rb"\s([^<>]{0,1000})>"
_ROW = re.compile(rb"<(?:\w+:)?row" + _ATTRIBUTES)
_COLUMN = re.compile(rb"<(?:\w+:)?col" + _ATTRIBUTES)
_HIDDEN = re.compile(rb"""\bhidden=["'](?:1|true)|\b(?:ht|width)=["']0(?:\.0*)?["']""")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_FORMULA_WITH_NO_RESULT_OR_ZERO = re.compile(
    rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\s[^<>]{0,1000}/>)(?!\s*<(?:\w+:)?v>(?!0<)[^<])"
)


class Merge(NamedTuple):
    """A block of merged cells. Lines count from 1, and columns from 0."""

    lines: range
    columns: range


@dataclass(frozen=True)
class SheetMarks:
    """What a sheet says beside its values: merged cells, hidden parts, and formulas that are in doubt."""

    merges: list[Merge]
    hidden_lines: set[int]
    hidden_columns: set[int]
    has_doubtful_formulas: bool

    @staticmethod
    def of(xml: bytes) -> "SheetMarks":
        merges = [
            Merge(range(int(top), int(bottom) + 1), range(_column_number(left), _column_number(right) + 1))
            for left, top, right, bottom in _MERGE.findall(xml)
        ]
        hidden_lines = {_number(b"r", row) for row in _ROW.findall(xml) if _HIDDEN.search(row)}
        hidden_columns: set[int] = set()
        for column in _COLUMN.findall(xml)[:_MOST_COLUMNS]:
            if _HIDDEN.search(column):
                hidden_columns.update(range(_number(b"min", column) - 1, min(_number(b"max", column), _MOST_COLUMNS)))
        return SheetMarks(merges, hidden_lines, hidden_columns, bool(_FORMULA_WITH_NO_RESULT_OR_ZERO.search(xml)))


def _number(name: bytes, attributes: bytes) -> int:
    found = re.search(rb"\b" + name + rb"""=["'](\d{1,7})""", attributes)
    return int(found[1]) if found else 0


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1
