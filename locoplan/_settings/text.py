"""The settings' declarations written out: as a commented settings.toml, and as a reference table."""

import json
from collections.abc import Iterator
from datetime import date
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from locoplan._settings.declarations import ByTable, Settings


def declared() -> Iterator[tuple[str, str, FieldInfo]]:
    """Each section, key and declaration, but for the sections whose keys are tables and their columns."""
    for section, declaration in Settings.model_fields.items():
        if not isinstance(declaration.default, ByTable):
            for key, field in type(declaration.default).model_fields.items():
                yield section, key, field


def commented_toml(chosen: dict[str, Any]) -> str:
    """A settings file that lists every key, with those in `chosen` set.

    The others are comments, since a value that is set counts as its user's choice.
    """
    lines = ["# Settings for locoplan. Every key is optional: to set one, take away its #."]
    current = None
    for section, key, field in declared():
        if section != current:
            lines += ["", f"[{section}]"]
            current = section
        lines.append(f"# {_meaning(field)}")
        if (dotted := f"{section}.{key}") in chosen:
            lines.append(f"{key} = {_toml(chosen[dotted])}")
        else:
            lines.append(f"# {key} = {_toml((field.examples or [])[0] if field.default is None else field.default)}")
    lines += [
        "",
        "# Where the extract has other headers: our name = its name. Likewise for the other tables.",
        "# [columns.schedule]",
        '# station_id = "Location"',
        "",
        "# Where one of our columns is in another unit.",
        "# [units.locomotive_types]",
        '# horsepower = "kW"',
        "",
        "# Where only some rows are to be read: its header = their values.",
        "# [keep.schedule]",
        '# status = ["running"]',
        "",
        "# A named set of changes, chosen with --scenario.",
        "[scenarios.costly_crews]",
        "costs.light_train_per_minute = 7",
    ]
    return "\n".join(lines) + "\n"


def as_toml(settings: Settings) -> str:
    """A settings file with the keys that are not at their defaults."""
    lines = []
    for section, values in settings.model_dump(exclude_defaults=True, exclude_none=True).items():
        lines += [f"[{section}]", *(f"{key} = {_toml(value)}" for key, value in values.items()), ""]
    return "\n".join(lines)


def reference_table() -> str:
    rows = ["| Key | Default | Meaning |", "|---|---|---|"]
    for section, key, field in declared():
        default = "unset" if field.default is None else f"`{_toml(field.default)}`"
        rows.append(f"| `{section}.{key}` | {default} | {_meaning(field)} |")
    return "\n".join(rows)


def _meaning(field: FieldInfo) -> str:
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    return f"{field.description} One of: {', '.join(choices)}." if choices else str(field.description)


def _toml(value: Any) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(member)}" for key, member in value.items()) + "}"
    return json.dumps(int(value) if isinstance(value, float) and value.is_integer() else value, ensure_ascii=False)
