"""Check a publication from its files alone, and against its input if that is given: `locoplan verify`."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from locoplan._base.bound_wording import COVERED, FOR_ITS_OWN_TIMES, bound_text, gap_text, relay_warning
from locoplan._base.errors import LocoplanError
from locoplan._plan.files import are_orders, newest_in, read_summary
from locoplan._plan.orders_schema import OF_THE_PLAN
from locoplan._plan.plan import PlanData, stated_bound
from locoplan._plan.schema import ALL_TABLES, TABLES
from locoplan._plan.stored import read_orders, read_plan
from locoplan._plan.summary_form import Claims, has_running_limit, service_binds
from locoplan._plan.table_form import unknown_names
from locoplan._verifying.certificate import InvalidPrices, read_certificate
from locoplan._verifying.claims import claim_faults, protection_faults, why_not_optimal
from locoplan._verifying.copies import differing_copies
from locoplan._verifying.faults import Tables
from locoplan._verifying.file_list import changed_files, coverage
from locoplan._verifying.recompute_bound import proves, recompute_bound
from locoplan._verifying.relays import relay_terminals
from locoplan._verifying.replay import replay
from locoplan._verifying.replay_measures import measure_faults
from locoplan._verifying.replay_orders import orders_faults
from locoplan._verifying.replay_rotations import rotation_faults
from locoplan._verifying.replay_service import service_faults

_TO_RUN = tuple(name for name in TABLES if name not in ("terminal_prices", "input_rows", "progress"))
_SHOWN = 40
_SOLVERS = {"xpress": "Xpress", "highs": "HiGHS"}
_PLAN_IS_FALSE = "The plan is not confirmed"
_ORDERS_ARE_FALSE = "The orders are not confirmed"
_NOT_STRICTLY = "Not all that was published is confirmed, which --strict asks for."


def audit(
    publication: Path, input: Path | None = None, strict: bool = False, week: date | None = None
) -> Iterator[str]:
    """What was confirmed and what could not be, a line at a time. `week` is for a summary that does not name its own.

    Raises InputError if a file cannot be read, and LocoplanError at anything false or, if `strict`, unconfirmed.
    """
    folder = newest_in(publication)
    if are_orders(folder):
        yield from _audit_orders(folder, input, strict, week)
        return
    plan = well_formed_plan(folder, tuple(ALL_TABLES))
    tables = plan.tables
    summary = plan.summary
    changed = list(changed_files(folder, plan))
    faults = _plan_faults(folder, tables, summary)
    if changed and not faults:  # The change may be to the bound, or to its prices.
        _, faults = _proven_bound(folder, tables, summary)
    _require_none(_PLAN_IS_FALSE, [*changed, *faults])
    yield f"Plan confirmed: {summary['fleet_size']:,} locomotives, {summary['cost']['total']:,.1f} a week"
    if service_binds(summary["settings"]):
        yield "Servicing confirmed: no rotation breaks the service limits"

    if input is not None:
        yield from _against_input(input, tables, summary, week)
    proven, faults = _proven_bound(folder, tables, summary)
    if faults:
        raise LocoplanError(*faults)
    relays = relay_terminals(tables, summary["settings"]["operations"])
    unconfirmed = list(_unconfirmed(summary, proven, relays))
    yield _confirmed_bound(summary, proven, relays)
    yield from unconfirmed
    if relays:
        yield f"Warning: {relay_warning(relays, summary['cost']['total'], stated_bound(summary))}"
    yield from coverage(folder, plan)
    if strict and unconfirmed:
        raise LocoplanError(_NOT_STRICTLY)


def _audit_orders(folder: Path, input: Path | None, strict: bool, week: date | None) -> Iterator[str]:
    orders = well_formed_orders(folder)
    tables = orders.tables
    summary = orders.summary
    copies = differing_copies(folder, tables, summary["format_version"], "orders")
    _require_none(_ORDERS_ARE_FALSE, [*changed_files(folder, orders), *copies, *orders_faults(tables, summary)])
    yield (
        f"Orders confirmed, unit by unit: {summary['units']:,} units and {summary['missing_units']:,} missing, "
        f"{summary['cost']['total']:,.1f} for their moves, {summary['changes']:,} change(s), "
        f"{summary['out_of_place']:,} unit(s) out of place"
    )
    if has_running_limit(summary["settings"]):
        yield f"Servicing confirmed: {summary['overdue_units']:,} unit(s) run over their limit, as overdue lists them"
    if input is not None:
        yield from _against_input(input, {plans: tables[own] for own, plans in OF_THE_PLAN.items()}, summary, week)
    claims = [f"that no fewer than {summary['fewest_missing']:,} are missing"] * bool(summary["fewest_missing"])
    claims += [f"the bound of {bound_text(summary['lower_bound'] or 0, 1)}"] * bool(summary["lower_bound"])
    if claims:
        yield f"Not confirmed, as the solver gives no certificate: {' and '.join(claims)}"
    yield from coverage(folder, orders)
    if strict and claims:
        raise LocoplanError(_NOT_STRICTLY)


def _against_input(input: Path, tables: Tables, summary: Mapping[str, Any], week: date | None) -> list[str]:
    from locoplan._verifying.against_input import check_input

    day = summary["week"] or week
    verdict = check_input(input, tables, summary, day - timedelta(day.weekday()) if day else None)
    _require_none(f"The plan is not confirmed as one for {input}", verdict.faults)
    return verdict.findings


def well_formed_orders(folder: Path) -> PlanData:
    """A publication's orders. Raises InputError if a file cannot be read, and else LocoplanError."""
    orders, form_faults = read_orders(folder)
    _require_none(_ORDERS_ARE_FALSE, form_faults)
    _require_none(_ORDERS_ARE_FALSE, unknown_names(orders.tables, orders.summary["settings"]))
    return orders


def well_formed_plan(folder: Path, names: tuple[str, ...]) -> PlanData:
    """A publication's plan with those tables. Raises InputError if a file cannot be read, and else LocoplanError."""
    if read_summary(newest_in(folder)).get("status") == "broken":
        raise LocoplanError(f"{_PLAN_IS_FALSE}: it is a given plan that breaks rules, which its report lists.")
    plan, form_faults = read_plan(folder, names, Claims)
    _require_none(_PLAN_IS_FALSE, form_faults)
    _require_none(_PLAN_IS_FALSE, unknown_names(plan.tables, plan.summary["settings"]))
    return plan


def runnable_plan(publication: Path, with_rotations: bool = False) -> PlanData:
    """A publication's plan, with its past delays, if the replay finds that it can be run."""
    plan = well_formed_plan(newest_in(publication), _TO_RUN + ("rotations", "rotation_summary") * with_rotations)
    _require_none(_PLAN_IS_FALSE, replay(plan.tables, plan.summary))
    if "rotations" in plan.tables:
        _require_none(_PLAN_IS_FALSE, rotation_faults(plan.tables, plan.fleet_size))
    return plan


def _require_none(verdict: str, faults: Iterable[str]) -> None:
    remaining = iter(faults)
    shown = list(itertools.islice(remaining, _SHOWN))
    if more := sum(1 for _ in remaining):
        shown.append(f"and {more:,} more.")
    if shown:
        raise LocoplanError("\n  ".join([f"{verdict}:", *shown]))


def _plan_faults(folder: Path, tables: Tables, summary: Mapping[str, Any]) -> list[str]:
    """All that is false but for the bound. What follows from the plan is checked only once the plan itself is sound."""
    has_rotations = "rotations" in tables
    faults = [*differing_copies(folder, tables, summary["format_version"]), *replay(tables, summary)]
    if has_rotations:
        faults += rotation_faults(tables, summary["fleet_size"])
    faults += service_faults(tables, summary["settings"])
    if faults:
        return faults
    faults += claim_faults(summary, relay_terminals(tables, summary["settings"]["operations"]))
    faults += protection_faults(summary, int(tables["spares"]["units"].sum()))
    if has_rotations:
        faults += measure_faults(tables, summary)
    return faults


def _proven_bound(folder: Path, tables: Tables, summary: Mapping[str, Any]) -> tuple[float, list[str]]:
    """What the certificate proves; and a fault if it is not valid, or falls short of a bound that cites it."""
    proven = 0.0
    if summary["price_scale"] is not None:
        certificate = read_certificate(folder, summary["settings"]["operations"])
        try:
            proven = max(recompute_bound({**tables, **certificate}, summary), 0.0)
        except InvalidPrices as error:
            return proven, [f"The bound is not confirmed: the prices are not valid. {error}"]
    stated = stated_bound(summary)
    if proves(proven, stated) or summary["bound_source"] in _SOLVERS:
        return proven, []
    return proven, [
        f"The bound is not confirmed: the prices prove {bound_text(proven, 1)}, not {bound_text(stated, 1)}."
    ]


def _confirmed_bound(summary: Mapping[str, Any], proven: float, relays: list[str]) -> str:
    stated = stated_bound(summary)
    bound = stated if proves(proven, stated) else proven
    line = f"Bound confirmed from the prices: no plan {COVERED} costs less than {bound_text(bound, 1)}"
    if "trains_shifted" in summary:
        line += f", {FOR_ITS_OWN_TIMES}"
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
