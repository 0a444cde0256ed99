"""The settings that differ between two plans, which different releases may have made."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from locoplan._settings.declarations import Settings

Summary = Mapping[str, Any]
# The settings that are unset by default, and had these defaults before format 4.
_DEFAULTS_BEFORE_4 = {"schedule.default_locomotives": 1}


def changed_settings(before: Summary, after: Summary) -> list[list[str]]:
    """Each setting that differs: its dotted key, and its two values as settings.toml has them.

    A setting that a plan's release did not have was at its default. A default that has since become unset is no change.
    """
    if "settings" not in before or "settings" not in after:
        return []
    old = _values(before)
    new = _values(after)
    alike = {*_at_earlier_defaults(before, old, new), *_at_earlier_defaults(after, new, old)}
    if not (_has_service_limits(old) or _has_service_limits(new)):
        alike.add("rotations.enforce_service")
    differing = [key for key in new | old if key not in alike and old.get(key) != new.get(key)]
    return [[key, _text(old.get(key)), _text(new.get(key))] for key in differing]


def _values(summary: Summary) -> dict[str, Any]:
    """A plan's settings by their dotted keys, with the defaults of those that it lacks."""
    return dict(_dotted(Settings().model_dump(mode="json"))) | dict(_dotted(summary["settings"]))


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _at_earlier_defaults(summary: Summary, values: Mapping[str, Any], others: Mapping[str, Any]) -> list[str]:
    """The settings that a plan has at an earlier release's default, and that the other plan leaves unset."""
    defaults = _DEFAULTS_BEFORE_4 if summary["format_version"] < 4 else {}
    return [key for key, default in defaults.items() if values[key] == default and others[key] is None]


def _has_service_limits(values: Mapping[str, Any]) -> bool:
    """Whether there is anything to enforce."""
    limits = (".max_running_minutes", ".service_terminals")
    return any(key.startswith("rotations.") and key.endswith(limits) and values[key] is not None for key in values)


def _text(value: Any) -> str:
    return "unset" if value is None else json.dumps(value, ensure_ascii=False, default=str)
