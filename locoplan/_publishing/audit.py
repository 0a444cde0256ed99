"""Check a publication from its files alone: `locoplan verify`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from locoplan._errors import LocoplanError
from locoplan._plan.recompute_bound import InvalidPrices, recompute_bound
from locoplan._plan.replay import replay
from locoplan._plan.replay_rotations import rotation_faults
from locoplan._plan.schema import ALL_TABLES, NUMBER, OPTIONAL_WHOLE, TEXT
from locoplan._plan.stored import incomplete, read_stored
from locoplan._sql import OFFLINE

_REPLAYED = (
    "assignments",
    "work_events",
    "light_moves",
    "terminal_inventory",
    "activity",
    "transit_times",
    "terminals",
    "baseline_work_events",
)
_SHOWN = 40
_SOLVERS = {"xpress": "Xpress", "highs": "HiGHS"}


def audit(publication: Path) -> Iterator[str]:
    """What was confirmed, a line at a time. Raises LocoplanError at what is not."""
    stored = read_stored(publication, _REPLAYED)
    folder, tables, summary = stored.folder, dict(stored.tables), stored.summary
    try:
        names = [
            *(("node_prices", "stock_prices") if summary["price_scale"] else ()),
            *(["rotations"] * ("rotations" in summary)),
        ]
        tables |= {name: pd.read_parquet(folder / f"{name}.parquet") for name in names}
        faults = [*_disagreements(folder, tables), *replay(tables, summary)]
        faults += rotation_faults(tables, summary["fleet_size"]) if "rotations" in tables else []
        if faults:
            more = [f"and {len(faults) - _SHOWN:,} more."] if len(faults) > _SHOWN else []
            raise LocoplanError("The plan is not confirmed:\n  " + "\n  ".join(faults[:_SHOWN] + more))
        yield f"Plan confirmed: {summary['fleet_size']:,} locomotives, {summary['cost']['total']:,.1f} a week"
        yield from _confirm_bound(tables, summary)
    except (OSError, ValueError, LookupError, TypeError, duckdb.Error) as error:
        raise incomplete(publication, error) from None


def _disagreements(folder: Path, tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    with duckdb.connect(
        folder / "plan.duckdb", read_only=True, config={**OFFLINE, "enable_external_access": False}
    ) as database:
        for name in [name for name in tables if name in ALL_TABLES]:
            types = {column: kind for column, (kind, _) in ALL_TABLES[name].columns.items() if column in tables[name]}
            blanks = {column: [""] for column, kind in types.items() if kind in (NUMBER, OPTIONAL_WHOLE)}
            text = pd.read_csv(folder / f"{name}.csv", dtype=types, keep_default_na=False, na_values=blanks)
            for file, copy in ((f"{name}.csv", text), ("plan.duckdb", database.table(name).df())):
                if not _plain(copy, types).equals(_plain(tables[name], types)):
                    yield f"{file} differs from {name}.parquet."


def _plain(table: pd.DataFrame, types: dict[str, str]) -> pd.DataFrame:
    """CSV cannot tell missing text from empty text."""
    return table[list(types)].astype(types).fillna({column: "" for column, kind in types.items() if kind == TEXT})


def _confirm_bound(tables: dict[str, pd.DataFrame], summary: dict[str, Any]) -> Iterator[str]:
    stated, total = summary["lower_bound"], summary["cost"]["total"]
    try:
        proven = max(recompute_bound(tables, summary), 0.0) if summary["price_scale"] else 0.0
    except InvalidPrices as error:
        raise LocoplanError(f"The bound is not confirmed: the prices are not valid. {error}") from None
    if proven >= stated - 1e-9 * total:
        yield f"Bound confirmed from the prices: no plan costs less than {stated:,.1f}, a gap of {summary['gap']:.2%}"
    elif summary["bound_source"] in _SOLVERS:
        solver = _SOLVERS[summary["bound_source"]]
        yield f"The bound of {stated:,.1f} is as {solver} reported it; only solving again could confirm it"
        yield f"The prices prove {proven:,.1f}, a gap of {(total - proven) / total:.2%}"
    else:
        raise LocoplanError(f"The bound is not confirmed: the prices prove {proven:,.1f}, not {stated:,.1f}.")
