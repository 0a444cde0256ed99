"""Doubts about unread columns: those that would change the plan, and those in which merged rows differ."""

import re
from collections.abc import Iterable, Iterator

import pandas as pd

from locoplan._reading.columns import mapping_lines, with_examples
from locoplan._reading.declarations import DATE_COLUMNS, LEG_RULES, SHIFT_LIMITS, TABLES, VALIDITY_COLUMNS
from locoplan._reading.doubts import Caution, caution
from locoplan._reading.findings import counted
from locoplan._reading.hints import header_words
from locoplan._reading.raw_table import RawTable, Values
from locoplan._settings.declarations import Schedule
from locoplan._week.lookalikes import lookalikes

_POWER = ("locomotives", "horsepower", "tons")
_A_FIGURE = re.compile(r"\d+([.,]\d+)?( ?[^\W\d].*)?|.*\bx ?\d")
_DURATION = re.compile(r"duration|dauer|fahrzeit|(travel|running|run|journey|transit) (time|hours|minutes)")
_PER_DAY = {r"\b(h|hrs|hours?)\b": 24, r"\bmin": 1440, r"\bsec": 86400}
_ZONE = re.compile(r"time ?zone|\btz\b")


def unread_in_schedule(raw: RawTable, shape: "pd.Series[bool]", settings: Schedule) -> Iterator[Caution]:
    """The doubts about the schedule's unread columns. `shape` is the SQL table of that name."""
    columns = _columns_that_would_matter(raw, shape, settings)
    yield from unread_column_doubts(raw, columns)
    alike = lookalikes(raw, columns)
    others = {header: values for header, values in raw.spare.items() if header not in alike}
    has_chosen = settings.default_locomotives is not None or "locomotives" in raw.declined
    if not has_chosen and not shape["states_power"] and not set(alike.values()) & set(_POWER):
        yield from _power_doubts(raw, others)
    states_days = not {"arrival_day", "arrival_date"}.isdisjoint(raw.source.headers)
    for header, values in others.items():
        words = header_words(header)
        if (
            shape["has_clock_times"]
            and not states_days
            and not shape["has_long_legs"]
            and _is_over_a_day(words, values)
        ):
            message = f"column {header} is not read, and has running times of a day or more, unlike the clock times."
            remedy = "Add an arrival_day column, or write such arrivals like 07:00+2."
            yield caution(raw.source.file, message, remedy, "unread-column")
        elif _ZONE.search(words) and len(values) > 1 and not shape["has_zones"]:
            message = f"column {header} is not read, and has several zones."
            remedy = "Give each station its time_zone in a stations table."
            yield caution(raw.source.file, message, remedy, "unread-column")


def _columns_that_would_matter(raw: RawTable, shape: "pd.Series[bool]", settings: Schedule) -> list[str]:
    """Those of our columns that would change the week, if the schedule had them."""
    headers = raw.source.headers
    columns: list[str] = []
    if shape["has_clock_times"]:
        columns += ["arrival_day", "departure_day"]
    # With no days at all, the schedule is refused for that.
    if shape["has_undated_trains"] and ("days" in headers or settings.default_days):
        columns += [*VALIDITY_COLUMNS, *DATE_COLUMNS]
        columns = columns if "days" in headers else ["days", *columns]
    if shape["has_clock_times"] and shape["has_several_rows"]:
        columns.append("stop_sequence")
    if shape["has_several_legs"]:
        columns.append("railcar_work")
    if set(headers).isdisjoint(_POWER):
        columns += _POWER
    if raw.source.has_types:
        columns += ["horsepower", "power_class"]
    return [*columns, *LEG_RULES, *SHIFT_LIMITS]


def unread_column_doubts(raw: RawTable, columns: Iterable[str]) -> Iterator[Caution]:
    """One doubt for all the unread headers that may hold those columns."""
    alike = lookalikes(raw, list(columns))
    if alike:
        examples = with_examples({header: raw.spare[header] for header in alike})
        cases = "; ".join(f"{example} may be {name}" for example, name in zip(examples, alike.values(), strict=True))
        names = [*alike.values(), *(["hp_per_ton"] if "tons" in alike.values() else [])]
        lines = mapping_lines(raw.name, {name: raw.hints.get(name, "its header") for name in names})
        remedy = f'Check these lines and paste them into settings.toml, with "" where no column has that:{lines}'
        message = f"columns that would change the plan are not read: {cases}."
        yield caution(raw.source.file, message, remedy, "unread-column")


def _power_doubts(raw: RawTable, spare: dict[str, Values]) -> Iterator[Caution]:
    """The doubt about a schedule that states no power, if an unread column has figures."""
    figures = {
        header: values
        for header, values in spare.items()
        if all(map(_A_FIGURE.fullmatch, values)) and not {*values} <= {"0", "1"}  # A flag cannot ask for more than one.
    }
    if figures:
        message = (
            "no row states any power, so every train gets one locomotive. "
            f"These columns of figures are not read: {', '.join(with_examples(figures))}."
        )
        lines = mapping_lines("schedule", {"locomotives": "its header"})
        remedy = f"Set schedule.default_locomotives, or name the column that has the power in settings.toml:{lines}"
        yield caution(raw.source.file, message, remedy, "missing-power")


def _is_over_a_day(words: str, values: Values) -> bool:
    """Whether the column gives running times, one of which is a day or more."""
    if not _DURATION.search(words):
        return False
    per_day = next((count for unit, count in _PER_DAY.items() if re.search(unit, words)), None)
    for value in values:
        if clock := re.fullmatch(r"(?:([0-9]{1,2}) ?d\w*,? ?)?([0-9]{1,3}) ?[:h].*", value):
            if int(clock[1] or 0) or int(clock[2]) >= 24:
                return True
        elif per_day and (number := re.fullmatch(r"([0-9]{1,9})([.,][0-9]+)?", value)) and int(number[1]) >= per_day:
            return True
    return False


def near_copy_doubts(raw: RawTable, ledger: pd.DataFrame) -> Iterator[Caution]:
    """Rows that were merged into a row that is not left out, though they differ from it in unread columns."""
    left_out = set(ledger["line"][ledger["outcome"] == "left_out"])
    merged_into = ledger.dropna(subset="into_line").set_index("line")["into_line"].to_dict()
    cases = [
        f"line {line} differs from line {merged_into[line]} in {headers}"
        for line, headers in raw.near_copies
        if line in merged_into and merged_into[line] not in left_out
    ]
    if cases:
        what = "row(s) repeat another in all the columns that are read, and count only once"
        remedy = (
            "If their figures add up, sum them in one row; if they are other trains or days, say so in our columns."
        )
        # One arrival that is logged twice is still one arrival.
        is_a_record = TABLES[raw.name].is_a_record
        yield caution(raw.source.file, counted(what, cases), remedy, None if is_a_record else "merged-rows")
