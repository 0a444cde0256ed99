"""Resolve the settings: defaults, settings.toml, a scenario, overrides."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from locoplan._base.errors import InputError, Problem
from locoplan._reading.columns import ALL_COLUMNS
from locoplan._reading.text import composed, decode, read_bytes
from locoplan._settings.declarations import Settings
from locoplan._settings.text import declared

Tree = dict[str, Any]
_SCENARIO_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_KEYS = [f"{section}.{key}" for section, key, _ in declared()]


def read_settings(path: Path | None, scenario: str | None, overrides: Mapping[str, Any]) -> Settings:
    """The resolved settings.

    Each layer is checked alone, so that a problem is reported against the layer that has it.
    """
    file = "settings.toml"
    text = _text(path)
    try:
        base = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        written = text.split("\n")[int(line[1]) - 1] if line else None
        remedy = 'Write it as key = value, with text in straight quotes ("), and numbers like 7500 or 0.4.'
        raise InputError(
            [Problem(f"Not valid TOML: {error}.", remedy, file, line and int(line[1]), value=written)]
        ) from None
    scenarios = base.pop("scenarios", {})
    problems = list(_check(base, file, text))
    if not isinstance(scenarios, dict) or not all(isinstance(changes, dict) for changes in scenarios.values()):
        problems.append(Problem("Scenarios must be tables.", "Write each as [scenarios.NAME].", file))
        scenarios = {}
    for name, changes in scenarios.items():
        if name == "base" or not _SCENARIO_NAME.fullmatch(name):
            problems.append(
                Problem("Not a scenario name.", "Use letters, digits, - and _; base is taken.", file, value=name)
            )
        problems += _check(changes, f"{file} [scenarios.{name}]")
    if scenario is not None and scenario not in scenarios:
        remedy = f"Choose from: {', '.join(scenarios)}." if scenarios else f"Add [scenarios.NAME] to {file}."
        problems.append(Problem("No such scenario.", remedy, "--scenario", value=scenario))
    changed = with_overrides({}, overrides)
    problems += _check(changed, "--set")
    if problems:
        raise InputError(problems)
    return Settings.model_validate(_merge(_merge(base, scenarios.get(scenario, {})), changed))


def with_overrides(tree: Tree, overrides: Mapping[str, Any]) -> Tree:
    """Settings by section, with other values for those dotted keys."""
    for key, value in overrides.items():
        for part in reversed(key.split(".")):
            value = {part: value}
        tree = _merge(tree, value)
    return tree


def scenario_names(path: Path | None) -> list[str]:
    read_settings(path, None, {})
    return list(tomllib.loads(_text(path)).get("scenarios", {}))


def parse_overrides(assignments: list[str]) -> dict[str, Any]:
    """KEY=VALUE texts, whose value is TOML or else a bare word."""
    overrides = {}
    problems = []
    for assignment in assignments:
        key, equals, text = composed(assignment).partition("=")
        if not equals:
            problems.append(Problem("Not KEY=VALUE.", "Write it like solve.engine=highs.", "--set", value=assignment))
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key.strip()] = text.strip()
    if problems:
        raise InputError(problems)
    return overrides


def _text(path: Path | None) -> str:
    """The file's text, without comments.

    Text pasted from a web page brings no-break spaces, which TOML refuses around a key.
    """
    if path is None:
        return ""
    data = read_bytes(path)
    if b"\0" not in data:  # A comment may be in any code page, and the file may name its own.
        data = re.sub(rb"(?m)^([^\"'\r\n]*?)#[^\r\n]*", rb"\1", data)
    named = re.search(rb"encoding[ \xa0]*= *[\"'](cp125[0-8]|cp9(?:32|36|49|50))[\"']", data)
    text = decode(data, "settings.toml", named[1].decode() if named else None)
    return re.sub(r"""(?m)^[^"'\n]*""", lambda start: start[0].replace("\xa0", " "), text)


def _merge(base: Tree, changes: Tree) -> Tree:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _merge(merged[key], value) if both_tables else value
    return merged


def _check(tree: Tree, file: str, text: str = "") -> Iterator[Problem]:
    try:
        Settings.model_validate(tree)
    except ValidationError as failure:
        for error in failure.errors():
            path = [str(part) for part in error["loc"] if not isinstance(part, int)]
            key = ".".join(path)
            line = _line_of(path[-1], text)
            if error["type"] == "extra_forbidden":
                if isinstance(error["input"], dict) and error["input"] and len(path) == 1:
                    key += f".{next(iter(error['input']))}"
                yield Problem(f"Unknown setting {key}.", _nearest(key, _KEYS + _mappings()), file, line)
            elif error["type"] == "model_type":
                yield Problem(f"{key} is a section.", f"Put its keys under [{key}].", file, line)
            else:
                message = (
                    f"{key}: {error['msg'].replace('Input should', 'the value should').removeprefix('Value error, ')}."
                )
                yield Problem(
                    message, "Correct it, or remove it for the default.", file, line, None, str(error["input"])
                )
    mappings = tree.get("columns")
    for table, mapping in mappings.items() if isinstance(mappings, dict) else ():
        for name in mapping if isinstance(mapping, dict) and table in ALL_COLUMNS else ():
            if name not in ALL_COLUMNS[table]:
                remedy = (
                    f"{_nearest(name, list(ALL_COLUMNS[table]))} Our name goes on the left, the extract's on the right."
                )
                yield Problem(f"The {table} table has no column {name}.", remedy, file, _line_of(name, text))


def _mappings() -> list[str]:
    return [f"columns.{table}" for table in ALL_COLUMNS]


def _nearest(word: str, choices: list[str]) -> str:
    misplaced = [choice for choice in choices if choice.split(".")[-1] == word.split(".")[-1]]
    return f"Did you mean {(misplaced or difflib.get_close_matches(word, choices, 1, 0))[0]}?"


def _line_of(key: str, text: str) -> int | None:
    """The key's line, where it is written just once: the TOML parser keeps no positions."""
    pattern = re.compile(rf"\s*(\[\s*)?([\w.]*\.)?{re.escape(key)}\s*[=\]]")
    lines = [number for number, line in enumerate(text.split("\n"), 1) if pattern.match(line)]
    return lines[0] if len(lines) == 1 else None
