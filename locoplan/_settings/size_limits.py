"""Refuse an input that is too large, before the memory is spent."""

from locoplan._base.errors import InputError, Problem
from locoplan._settings.declarations import Input

_THIN = "Thin the stops with schedule.min_dwell_minutes or schedule.train_ends_only"
_LIMITS = {
    "max_file_mb": ("MB", "Export only the week and the columns that are needed"),
    "max_unzipped_mb": ("MB once unpacked", "Export only the week and the columns that are needed"),
    "max_rows": ("rows", "Export only the week that is needed"),
    "max_legs": ("legs a week", _THIN),
    "max_terminals": ("terminals", f"{_THIN}, or widen schedule.terminal_radius_km"),
    "max_light_arcs": ("light arcs", f"{_THIN}, or shorten light moves with limits.max_light_minutes"),
}
_CELLS_PER_ROW = 20


def size_problems(limits: Input, key: str, size: float, file: str | None = None) -> list[Problem]:
    """The problem, if `size` is over that limit. It may be a count that was broken off as it passed the limit."""
    if size <= (limit := getattr(limits, key)):
        return []
    unit, remedy = _LIMITS[key]
    message = f"Too large: at least {round(size, 1):,} {unit}, where input.{key} allows {limit:,}."
    return [Problem(message, f"{remedy}. Raise the limit if the machine has the memory.", file)]


def require_size(limits: Input, key: str, size: float, file: str | None = None) -> None:
    if problems := size_problems(limits, key, size, file):
        raise InputError(problems)


def require_cells(limits: Input, rows: int, cells: int, file: str) -> None:
    """A very wide row counts as several."""
    require_size(limits, "max_rows", max(rows, cells // _CELLS_PER_ROW), file)
