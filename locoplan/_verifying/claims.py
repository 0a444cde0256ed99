"""Check that a summary's bound, gap, status and relays agree with each other and with the plan."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from locoplan._base.listing import first_few
from locoplan._plan.plan import stated_bound

# A gap this far above `solve.gap` is still within it.
_GAP_TOLERANCE = 1e-9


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

    # A summary that has no such key says nothing of relays, and its status is about the gap alone.
    declares_relays = summary.get("relays") is not None
    if declares_relays and summary["relays"] != list(relays):
        stated = first_few(summary["relays"]) or "none"
        yield f"The plan has relays at {first_few(relays) or 'no terminal'}, not at {stated}."
    wanted = summary["settings"]["solve"]["gap"]
    if declares_relays and relays:
        if summary["status"] != "feasible":
            yield f"The status is {summary['status']}, but the bound does not cover a plan with a relay."
    elif summary["status"] != ("optimal" if gap <= wanted + _GAP_TOLERANCE else "feasible"):
        yield f"The status is {summary['status']}, but the gap is {gap:.4%} where solve.gap is {wanted:.4%}."
