"""What a table that was read from a sheet has from its being a sheet: formulas, hidden parts, and the date system."""

import re
from collections.abc import Mapping

from locoplan._base.listing import first_few
from locoplan._reading.columns import is_id
from locoplan._reading.declarations import DATE_COLUMNS, PAST_DATE_COLUMNS, PAST_TIME_COLUMNS, VALIDITY_COLUMNS
from locoplan._reading.findings import Findings
from locoplan._reading.workbook import NO_VALUE, Sheet
from locoplan._spellings.time_numbers import is_serial

Columns = dict[str, list[str]]
SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", NO_VALUE}
NO_RESULT = "A formula with no result."
MEND_FORMULA = "Open the file in a spreadsheet program, calculate all formulas, mend any that fail, and save it."
_DAYS_FROM_1900_TO_1904 = 1462
_OFTEN_ALL_ZERO = ("departure_day", "arrival_day", "deadhead")
_MAY_HOLD_DATES = ("arrival_time", "departure_time", "days", "arrival_day", "departure_day")


def check_failed_names(lines: list[int], columns: Columns, findings: Findings) -> None:
    """Report failed formulas in the columns that hold names. In any other, the parser refuses them."""
    for column in (name for name in columns if is_id(name) or name == "power_classes"):
        for line, value in zip(lines, columns[column], strict=True):
            if value in SPREADSHEET_ERRORS:
                findings.refuse(line, column, value, NO_RESULT, MEND_FORMULA)
    classes = zip(lines, columns.get("power_class", []), strict=False)
    failed = [f"line {line}" for line, value in classes if value in SPREADSHEET_ERRORS]
    findings.warn_of("power class(es) are formulas with no result", failed, MEND_FORMULA, "formulas")


def counted_from_1900(columns: Columns) -> Columns:
    """The columns of a workbook that counts days from 1904, with serial numbers as other workbooks have them."""

    def moved(text: str) -> str:
        serial = re.fullmatch(r"([0-9]{5})(\.[0-9]+)?", text)
        days = int(serial[1]) + _DAYS_FROM_1900_TO_1904 if serial else 0
        return f"{days}{serial[2] or ''}" if serial and is_serial(days) else text

    dated = {*_MAY_HOLD_DATES, *DATE_COLUMNS, *VALIDITY_COLUMNS, *PAST_TIME_COLUMNS, *PAST_DATE_COLUMNS}
    return {column: list(map(moved, texts)) if column in dated else texts for column, texts in columns.items()}


def doubt_sheet(sheet: Sheet, lines: list[int], places: Mapping[str, int], findings: Findings) -> None:
    """Doubt what is hidden, struck through or not calculated, in the `lines` and column `places` that were read."""
    if sheet.is_hidden:
        findings.warn("the sheet that is read is hidden.", "Show it, if it is the one that you mean.", "hidden-rows")
    if sheet.may_be_stale:
        message = "the workbook was saved without calculating, so formulas may be out of date."
        findings.warn(message, MEND_FORMULA, "formulas")
    remedy = "Delete them if they should not count."
    hidden = [f"line {line}" for line in lines if line in sheet.hidden_lines]
    findings.warn_of("hidden or filtered row(s) are read like the others", hidden, remedy, "hidden-rows")
    struck_lines = {line for line, place in sheet.struck_cells if place in places.values()}
    struck = [f"line {line}" for line in lines if line in struck_lines]
    findings.warn_of("row(s) with text that is struck through are read like the others", struck, remedy, "hidden-rows")
    if unseen := [findings.header(name) for name, place in places.items() if place in sheet.hidden_columns]:
        findings.note(f"hidden columns were read: {first_few(unseen)}.")
    for name, place in places.items():
        if place in sheet.zero_formula_columns and name not in _OFTEN_ALL_ZERO:
            findings.warn(f"every formula in column {findings.header(name)} gives 0.", MEND_FORMULA, "formulas")
