"""The texts that only mark that there is no value, such as a dash or NULL. Names are never taken for one."""

import re
from collections.abc import Callable, Mapping

import pandas as pd

from locoplan._base.listing import first_few
from locoplan._base.sql import Database
from locoplan._reading.findings import Findings
from locoplan._spellings.words import is_no_value
from locoplan._week.value_tables import texts_in

_NO_TIME = re.compile(
    r"source|origin(ates)?|starts?|first|destination|dest|dstn|ends?|last|term(inates|inus)?|pass|99:?99(:?99)?",
    re.IGNORECASE,
)
_NO_ARRIVAL = re.compile(
    r"canc\w*\.?|can|canx|cxl?d?|[cx]|annul\w*|ausfall|ausgefallen|f[aä]llt aus|supprim\w*|odwo[lł]\w*|diverted|skipped"
    r"|no (report|record|data|time|arrival)|(not |un)(recorded|reported|run|arrived|available)|did not \w+|n/?r",
    re.IGNORECASE,
)
# The first and last moments that databases and spreadsheets know.
_NO_DATED_TIME = re.compile(
    r"[0.:,]+|(?=.*\b(0000|0001|1753|1899|1900|1970|9999)\b)[\d./-]{8,10}([T ](0?0:00|12:00(:00)? AM|23:59)\S*)?"
)


def blank_marks(database: Database, rules: Mapping[str, Callable[[str], bool]], findings: Findings) -> None:
    """Make blank the cells of `raw` that are marks by their column's rule."""
    rows = database.table("raw")
    marks = [(name, text) for name, is_mark in rules.items() for text in texts_in(rows, [name]) if is_mark(text)]
    if marks:
        database.add("marks", table := pd.DataFrame(marks, columns=["field", "text"]))
        database.run("blank_marks")
        note_marks(table, findings)


def note_marks(marks: pd.DataFrame, findings: Findings) -> None:
    """Name the marks that were met, each a `text` in a `field`."""
    listed = [
        f"{first_few([repr(text) for text in texts.unique()], 3)} in {findings.header(str(name))}"
        for name, texts in marks.groupby("field", sort=False)["text"]
    ]
    if listed:
        findings.note(f"read as blank: {'; '.join(listed)}.")


def is_no_time(text: str) -> bool:
    """Whether the text stands for no time, as a dash, ORIGIN and 99:99 do."""
    return is_no_value(text) or _NO_TIME.fullmatch(text) is not None


def is_no_arrival(text: str) -> bool:
    """Whether the text says that a train did not arrive, or that its time was not recorded."""
    return _NO_ARRIVAL.fullmatch(text) is not None


def is_no_days(text: str) -> bool:
    """Whether the text stands for unknown days. Seven dashes or points do not: they are a mask with no day in it."""
    return is_no_value(text) and not re.fullmatch(r"[-._]{7}", text)


def is_no_class(text: str) -> bool:
    """Whether the text stands for no class. A plain word, such as none or NA, may be the name of one."""
    return is_no_value(text) and (not text.isalpha() or text.lower() in ("null", "nan"))


def is_no_dated_time(text: str) -> bool:
    """Whether the text, among times with dates, stands for none."""
    return _NO_DATED_TIME.fullmatch(text) is not None
