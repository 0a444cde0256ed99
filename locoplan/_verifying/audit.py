"""Check a publication from its files alone, and against its input if that is given: `locoplan verify`."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from locoplan._base.bound_wording import COVERED, bound_text, gap_text, relay_warning
from locoplan._base.errors import LocoplanError
from locoplan._plan.files import newest_in
from locoplan._plan.plan import PlanData, stated_bound
from locoplan._plan.stored import read_plan
from locoplan._plan.summary_form import Claims, service_binds
from locoplan._plan.table_form import unknown_names
from locoplan._plan.upgrade import stored_columns
from locoplan._verifying.certificate import InvalidPrices, read_certificate
from locoplan._verifying.claims import claim_faults, why_not_optimal
from locoplan._verifying.copies import differing_copies
from locoplan._verifying.recompute_bound import proves, recompute_bound
from locoplan._verifying.relays import relay_terminals
from locoplan._verifying.replay import replay
from locoplan._verifying.replay_rotations import rotation_faults
from locoplan._verifying.replay_service import service_faults

_REPLAYED = (
    "assignments",
    "consists",
    "light_consists",
    "type_inventory",
    "fleet",
    "spares",
    "locomotive_types",
    "work_events",
    "light_moves",
    "terminal_inventory",
    "activity",
    "transit_times",
    "terminals",
    "baseline_work_events",
    "rotations",
)
_SHOWN = 40
_SOLVERS = {"xpress": "Xpress", "highs": "HiGHS"}
_PLAN_IS_FALSE = "The plan is not confirmed"


def audit(
    publication: Path, input: Path | None = None, strict: bool = False, week: date | None = None
) -> Iterator[str]:
    """What was confirmed and what could not be, a line at a time. `week` is for a summary that does not name its own.

    Raises InputError if a file cannot be read, and LocoplanError at anything false or, if `strict`, unconfirmed.
    """
    folder = newest_in(publication)
    plan = well_formed_plan(folder, _REPLAYED)
    tables = plan.tables
    summary = plan.summary
    _require_none(_PLAN_IS_FALSE, _plan_faults(folder, tables, summary))
    relays = relay_terminals(tables, summary["settings"]["operations"])
    _require_none(_PLAN_IS_FALSE, claim_faults(summary, relays))
    yield f"Plan confirmed: {summary['fleet_size']:,} locomotives, {summary['cost']['total']:,.1f} a week"
    if service_binds(summary["settings"]):
        yield "Servicing confirmed: no rotation breaks the service limits"

    if input is not None:
        from locoplan._verifying.against_input import check_input

        day = summary["week"] or week
        monday = day - timedelta(day.weekday()) if day else None
        verdict = check_input(input, tables, summary, monday)
        _require_none(f"The plan is not confirmed as one for {input}", verdict.faults)
        yield from verdict.findings

    proven = _proven_bound(folder, tables, summary)
    unconfirmed = list(_unconfirmed(summary, proven, relays))
    yield _confirmed_bound(summary, proven, relays)
    yield from unconfirmed
    if relays:
        yield f"Warning: {relay_warning(relays, summary['cost']['total'], stated_bound(summary))}"
    if strict and unconfirmed:
        raise LocoplanError("Not all that was published is confirmed, which --strict asks for.")


def well_formed_plan(folder: Path, names: tuple[str, ...]) -> PlanData:
    """A publication's plan with those tables. Raises InputError if a file cannot be read, and else LocoplanError."""
    plan, form_faults = read_plan(folder, names, Claims)
    _require_none(_PLAN_IS_FALSE, form_faults)
    _require_none(_PLAN_IS_FALSE, unknown_names(plan.tables, plan.summary["settings"]))
    return plan


def runnable_plan(publication: Path) -> PlanData:
    """A publication's plan, with its past delays and without its rotations, if the replay finds that it can be run."""
    plan = well_formed_plan(newest_in(publication), (*_REPLAYED[:-1], "past_delays"))
    _require_none(_PLAN_IS_FALSE, replay(plan.tables, plan.summary))
    return plan


def _require_none(verdict: str, faults: Iterable[str]) -> None:
    remaining = iter(faults)
    shown = list(itertools.islice(remaining, _SHOWN))
    if more := sum(1 for _ in remaining):
        shown.append(f"and {more:,} more.")
    if shown:
        raise LocoplanError("\n  ".join([f"{verdict}:", *shown]))


def _plan_faults(folder: Path, tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> Iterator[str]:
    columns = {name: stored_columns(summary["format_version"], name) for name in tables}
    yield from differing_copies(folder, {name: tables[name][stored] for name, stored in columns.items() if stored})
    yield from replay(tables, summary)
    if "rotations" in tables:
        yield from rotation_faults(tables, summary["fleet_size"])
    yield from service_faults(tables, summary["settings"])


def _proven_bound(folder: Path, tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> float:
    """What the certificate proves. Raises LocoplanError if it is not valid, or falls short of a bound that cites it."""
    proven = 0.0
    if summary["price_scale"] is not None:
        certificate = read_certificate(folder, summary["settings"]["operations"])
        try:
            proven = max(recompute_bound({**tables, **certificate}, summary), 0.0)
        except InvalidPrices as error:
            raise LocoplanError(f"The bound is not confirmed: the prices are not valid. {error}") from None
    stated = stated_bound(summary)
    if not proves(proven, stated) and summary["bound_source"] not in _SOLVERS:
        figures = f"{bound_text(proven, 1)}, not {bound_text(stated, 1)}"
        raise LocoplanError(f"The bound is not confirmed: the prices prove {figures}.")
    return proven


def _confirmed_bound(summary: Mapping[str, Any], proven: float, relays: list[str]) -> str:
    stated = stated_bound(summary)
    bound = stated if proves(proven, stated) else proven
    line = f"Bound confirmed from the prices: no plan {COVERED} costs less than {bound_text(bound, 1)}"
    if relays:
        return line
    total = summary["cost"]["total"]
    return f"{line}, a gap of {gap_text((total - bound) / total if total else 0)}"


def _unconfirmed(summary: Mapping[str, Any], proven: float, relays: list[str]) -> Iterator[str]:
    """What the publication claims that is neither proven nor shown to be false."""
    stated = stated_bound(summary)
    if not proves(proven, stated):
        solver = _SOLVERS[summary["bound_source"]]
        line = f"Bound not confirmed: {bound_text(stated, 1)} for those plans is as {solver} reported it"
        line += ", with no certificate"
        resting = f"the published gap ({gap_text(summary['gap'])}) and status ({summary['status']}) rest on it"
        yield line if relays else f"{line}; {resting}"
    if summary["status"] == "optimal" and (reason := why_not_optimal(summary["gap"], relays)):
        yield f"Status not confirmed: optimal was said of any gap within solve.gap, but {reason}."
