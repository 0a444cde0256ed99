"""Cells that only mark that there is no value, such as a dash or NULL, are made blank. Names are never touched."""

import re
from collections.abc import Callable, Collection

import pandas as pd

from locoplan._base.listing import first_few
from locoplan._reading.findings import Findings
from locoplan._spellings.words import is_no_value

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


def blank_marks(
    rows: pd.DataFrame, columns: Collection[str], findings: Findings, is_mark: Callable[[str], bool] = is_no_value
) -> pd.DataFrame:
    """The rows without such marks in those columns. A note names the marks that were met."""
    marks = {column: [text for text in rows[column].dropna().unique() if is_mark(text)] for column in columns}
    marks = {column: texts for column, texts in marks.items() if texts}
    if marks:
        listed = [
            f"{first_few([repr(text) for text in texts], 3)} in {findings.header(name)}"
            for name, texts in marks.items()
        ]
        findings.note(f"read as blank: {'; '.join(listed)}.")
    return rows.assign(**{column: rows[column].mask(rows[column].isin(texts)) for column, texts in marks.items()})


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


def without_marks_in_stations(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The stations with their marks blank. As a terminal_id, a mark would make one terminal of all that have it."""
    rows = blank_marks(rows, ["latitude", "longitude", "time_zone"], findings)
    terminals = set(rows["terminal_id"].dropna()) - set(rows["station_id"])
    marked = rows["terminal_id"].isin([name for name in terminals if is_no_value(name)])
    findings.warn_of(
        "station(s) have a terminal_id that is taken to mean none",
        [f"{row.station_id} has {row.terminal_id!r} (line {row.line})" for row in rows[marked].itertuples()],
        "Leave it blank, or give the terminal another name.",
    )
    return rows.assign(terminal_id=rows["terminal_id"].mask(marked))
