"""`[units.TABLE]`: the unit of a column's figures. And the doubt about a header that names another."""

import re
from collections.abc import Mapping

from locoplan._reading.findings import Findings
from locoplan._reading.hints import header_words
from locoplan._settings.declarations import Settings
from locoplan._settings.units import UNITS, unit_named

_DISTANCE = re.compile(r"\b(km|miles?|dist\w*)\b")
_A_BARE_NUMBER = re.compile(r"[-+]?[\d., ]+")


def given_units(table: str, settings: Settings) -> dict[str, str]:
    """The units that the settings give, by our name for the column."""
    units: dict[str, str] = getattr(settings.units, table)
    if table == "transit_times" and settings.input.transit_unit != "minutes":
        return {"minutes": settings.input.transit_unit} | units
    return units


def unit_lines(table: str, column: str, unit: str) -> str:
    """The setting of one unit as indented lines of settings.toml, for a remedy."""
    return f'\n    [units.{table}]\n    {column} = "{unit}"'


def doubt_units_in_headers(table: str, columns: Mapping[str, list[str]], findings: Findings) -> None:
    """Raise a doubt for each column whose header names a unit that is not ours, unless its unit is given."""
    for column in columns:
        if column not in UNITS or column in findings.source.units:
            continue
        if not any(map(_A_BARE_NUMBER.fullmatch, columns[column])):
            continue
        header = findings.header(column)
        named = unit_named(column, header_words(header.replace("%", " percent ")))
        reading = f"column {header} is read with the unit {UNITS[column][-1].name!r}"
        if named and named.factor != 1:
            remedy = f"Give its unit in settings.toml:{unit_lines(table, column, named.name)}"
            findings.warn(f"{reading}, though its header says {named.name}.", remedy, "unit")
        elif not named and column != "km" and _DISTANCE.search(header_words(header)):
            findings.warn(f"{reading}, though its header names a distance.", "Give times, or map it to km.", "unit")
