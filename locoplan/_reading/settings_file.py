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
from locoplan._reading.settings_lines import line_of, scenario_headers, without_other_scenarios
from locoplan._reading.text import composed, decode, read_bytes
from locoplan._settings.declarations import Settings
from locoplan._settings.text import declared

Tree = dict[str, Any]
_FILE = "settings.toml"
_AS_A_TABLE = "Write each as [scenarios.NAME]."
_SCENARIO_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_KEYS = [f"{section}.{key}" for section, key, _ in declared()]


def read_settings(path: Path | None, scenario: str | None, overrides: Mapping[str, Any]) -> Settings:
    """The resolved settings. A fault in another scenario does not stop them.

    Each layer is checked alone, so that a problem is reported against the layer that has it.
    """
    text = _text(path)
    base, scenarios = _parsed(text, scenario)
    problems = list(_check(base, _FILE, text))
    if "base" in scenario_headers(text) or "base" in scenarios:
        remedy = "Move its settings to the top of the file, or give it another name."
        problems.append(Problem("The name base is taken.", remedy, _FILE, line_of(["scenarios", "base"], text)))
    elif scenario is not None and scenario in scenarios:
        problems += _scenario_problems(scenario, scenarios[scenario], text)
    elif scenario is not None:
        names = scenario_names(path)
        remedy = f"Choose from: {', '.join(names)}." if names else f"Add [scenarios.NAME] to {_FILE}."
        problems.append(Problem("No such scenario.", remedy, "--scenario", value=scenario))
    changed = with_overrides({}, overrides)
    problems += _check(changed, "--set")
    if problems:
        raise InputError(problems)
    return Settings.model_validate(_merge(_merge(base, scenarios[scenario] if scenario else {}), changed))


def with_overrides(tree: Tree, overrides: Mapping[str, Any]) -> Tree:
    """Settings by section, with other values for those dotted keys."""
    for key, value in overrides.items():
        for part in reversed(key.split(".")):
            value = {part: value}
        tree = _merge(tree, value)
    return tree


def scenario_names(path: Path | None) -> list[str]:
    """The scenarios that can be asked for, even if they or the rest of the file have faults."""
    return [name for name in _all_names(_text(path)) if name != "base" and _SCENARIO_NAME.fullmatch(name)]


def scenario_warnings(path: Path | None) -> list[str]:
    """A sentence for each fault that would stop one of the file's scenarios."""
    text = _text(path)
    warnings = []
    for name in _all_names(text):
        try:
            problems = list(_scenario_problems(name, _parsed(text, name)[1].get(name, {}), text))
        except InputError as error:
            problems = list(error.problems)
        warnings += [f"Scenario {name} cannot be planned. {problem}" for problem in problems]
    return warnings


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
    if b"\0" not in data:  # A comment may be in any code page.
        data = re.sub(rb"(?m)^([^\"'\r\n]*?)#[^\r\n]*", rb"\1", data)
    try:
        text = decode(data, _FILE)
    except InputError:
        # TOML is UTF-8, and input.encoding is for the tables. But stored settings may be in the one that they name.
        if not (named := re.search(rb"encoding[ \xa0]*= *[\"'](cp125[0-8]|cp9(?:32|36|49|50))[\"']", data)):
            raise
        text = decode(data, _FILE, named[1].decode())
    return re.sub(r"""(?m)^[^"'\n]*""", lambda start: start[0].replace("\xa0", " "), text)


def _parsed(text: str, scenario: str | None) -> tuple[Tree, Tree]:
    """The base settings, and the scenarios by name. If the whole is not TOML, the other scenarios are left out."""
    try:
        base = _toml(text)
    except InputError:
        base = _toml(without_other_scenarios(text, scenario))
    scenarios = base.pop("scenarios", {})
    if not isinstance(scenarios, dict):
        raise InputError([Problem("Scenarios must be tables.", _AS_A_TABLE, _FILE, line_of(["scenarios"], text))])
    return base, scenarios


def _toml(text: str) -> Tree:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        written = text.split("\n")[int(line[1]) - 1] if line else None
        remedy = 'Write it as key = value, with text in straight quotes ("), and numbers like 7500 or 0.4.'
        raise InputError(
            [Problem(f"Not valid TOML: {error}.", remedy, _FILE, line and int(line[1]), value=written)]
        ) from None


def _all_names(text: str) -> list[str]:
    try:
        return list(dict.fromkeys([*_parsed(text, None)[1], *scenario_headers(text)]))
    except InputError:
        return scenario_headers(text)


def _scenario_problems(name: str, changes: Any, text: str) -> Iterator[Problem]:
    key = ("scenarios", name)
    if not _SCENARIO_NAME.fullmatch(name):
        yield Problem("Not a scenario name.", "Use letters, digits, - and _.", _FILE, line_of(key, text), value=name)
    if isinstance(changes, dict):
        yield from _check(changes, f"{_FILE} [scenarios.{name}]", text, key)
    else:
        yield Problem("Scenarios must be tables.", _AS_A_TABLE, _FILE, line_of(key, text))


def _merge(base: Tree, changes: Tree) -> Tree:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = _merge(merged[key], value) if both_tables else value
    return merged


def _check(tree: Tree, file: str, text: str = "", under: tuple[str, ...] = ()) -> Iterator[Problem]:
    """The problems of one layer, which stands `under` that key in the `text`."""
    try:
        Settings.model_validate(tree)
    except ValidationError as failure:
        for error in failure.errors():
            path = [str(part) for part in error["loc"] if not isinstance(part, int)]
            key = ".".join(path)
            line = line_of([*under, *path], text)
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
                line = line_of([*under, "columns", table, name], text)
                yield Problem(f"The {table} table has no column {name}.", remedy, file, line)


def _mappings() -> list[str]:
    return [f"{section}.{table}" for section in ("columns", "units", "keep") for table in ALL_COLUMNS]


def _nearest(word: str, choices: list[str]) -> str:
    misplaced = [choice for choice in choices if choice.split(".")[-1] == word.split(".")[-1]]
    return f"Did you mean {(misplaced or difflib.get_close_matches(word, choices, 1, 0))[0]}?"
