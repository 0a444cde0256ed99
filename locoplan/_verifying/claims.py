"""Check that a summary's bound, gap, status, relays and protection agree with each other and with the plan."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from locoplan._base.bound_wording import OPTIMAL_GAP, gap_text
from locoplan._base.listing import first_few
from locoplan._plan.plan import stated_bound

# A gap this far above a limit is still within it.
_GAP_TOLERANCE = 1e-9
_NOT_COVERED = "the bound does not cover a plan with a relay"


def claim_faults(summary: Mapping[str, Any], relays: Sequence[str]) -> Iterator[str]:
    """`relays` are the terminals at which the plan has one."""
    total = summary["cost"]["total"]
    bound = summary["lower_bound"]
    gap = (total - bound) / total if total else 0.0
    if not 0 <= bound <= total:
        yield f"The lower bound, {bound:,.2f}, is not between 0 and the plan's cost, so the gap has no meaning."
    elif not math.isclose(summary["gap"], gap, abs_tol=1e-12):
        yield f"The gap between the cost and the bound is {gap:.6%}, not {summary['gap']:.6%}."
    if summary.get("direct_bound") is not None and not (relays and bound == total < summary["direct_bound"]):
        yield "There is a direct_bound, but the plan is not one with a relay that costs less."
    if summary["bound_source"] == "trivial" and stated_bound(summary):
        yield "The bound is called trivial, but is not 0."

    declared = summary.get("relays")
    if declared is not None and declared != list(relays):
        yield f"The plan has relays at {first_few(relays) or 'no terminal'}, not at {first_few(declared) or 'none'}."
    if summary["format_version"] < 4:
        # A summary that has no such key says nothing of relays, and its status is about the gap alone.
        yield from _earlier_status_faults(summary, gap, has_relays=declared is not None and bool(relays))
    elif summary["status"] == "optimal" and (reason := why_not_optimal(gap, relays)):
        yield f"The status is optimal, but {reason}."


def protection_faults(summary: Mapping[str, Any], spares: int) -> Iterator[str]:
    """The figures under `protection` that follow from the plan, which has that many spares."""
    match summary.get("protection"):
        case None:
            pass
        case {"spares": stated, "cost": float(cost), "plain_cost": float(plain)}:
            if stated != spares:
                yield f"summary.json, protection.spares: the plan has {spares:,}."
            if not math.isclose(plain + cost, summary["cost"]["total"], rel_tol=1e-9, abs_tol=1e-6):
                yield "summary.json, protection: plain_cost and cost do not add up to the plan's cost."
        case _:
            yield "summary.json, protection: it does not have spares, cost and plain_cost as numbers."


def why_not_optimal(gap: float, relays: Sequence[str]) -> str | None:
    """Why a plan with that gap and those relays may not be called optimal, or None if it may."""
    if relays:
        return _NOT_COVERED
    if gap > OPTIMAL_GAP + _GAP_TOLERANCE:
        return f"the gap is {gap_text(gap)}, which is over {gap_text(OPTIMAL_GAP)}"
    return None


def _earlier_status_faults(summary: Mapping[str, Any], gap: float, has_relays: bool) -> Iterator[str]:
    """Before format 4, a plan without relays was called optimal exactly if its gap was within `solve.gap`."""
    wanted = summary["settings"]["solve"]["gap"]
    if has_relays:
        if summary["status"] != "feasible":
            yield f"The status is {summary['status']}, but {_NOT_COVERED}."
    elif summary["status"] != ("optimal" if gap <= wanted + _GAP_TOLERANCE else "feasible"):
        yield f"The status is {summary['status']}, but the gap is {gap_text(gap)} where solve.gap is {wanted:.4%}."
