"""Which line of settings.toml holds what. The TOML parser keeps no positions, and reads all of a file or none of it."""

import re
from collections.abc import Iterator, Sequence

Key = tuple[str, ...]
_NAME = r"""[\w-]+|"[^"]*"|'[^']*'"""
_DOTTED = re.compile(rf"""[\s\[]*((?:{_NAME})(?:\s*\.\s*(?:{_NAME}))*)""")
# A header may be mistyped, so any line with a bracket and a word is taken for one, unless it is a value or in a list.
_HEADER = re.compile(r"(?=.*[\[\]])(?=.*\w)[^=,]*$")


def line_of(key: Sequence[str], text: str) -> int | None:
    """The first line that sets the key or something under it. Failing that, the line of the table that holds it."""
    found = [(number, written) for number, (_, written) in enumerate(_keys(text), 1) if written]
    for length in range(len(key), 0, -1):
        for number, written in found:
            if written == tuple(key[:length]) or (length == len(key) and written[:length] == tuple(key)):
                return number
    return None


def scenario_headers(text: str) -> list[str]:
    """The names in the file's [scenarios.NAME] headers."""
    return list(dict.fromkeys(name for table, _ in _keys(text) if (name := _scenario_of(table))))


def without_other_scenarios(text: str, scenario: str | None) -> str:
    """The text with a blank for each line under another scenario's header."""
    lines = zip(text.split("\n"), _keys(text), strict=True)
    return "\n".join(line if _scenario_of(table) in (None, scenario) else "" for line, (table, _) in lines)


def _keys(text: str) -> Iterator[tuple[Key, Key]]:
    """For each line, the table that it stands in, and the whole key that it begins, if any."""
    table: Key = ()
    for line in text.split("\n"):
        dotted = _DOTTED.match(line)
        key = tuple(name.strip("\"'") for name in re.findall(_NAME, dotted[1])) if dotted else ()
        if _HEADER.match(line):
            table = key
            yield table, table
        else:
            yield table, (*table, *key) if key and "=" in line else ()


def _scenario_of(table: Key) -> str | None:
    return table[1] if len(table) > 1 and table[0] == "scenarios" else None
