"""The words for which plans a bound covers, so that every message, report and workbook says the same."""

from collections.abc import Sequence

from locoplan._base.listing import first_few

COVERED = "with direct light moves (no relays)"
WHAT_A_RELAY_IS = "In a relay, units that have just arrived light at a terminal go on light from there."


def relay_warning(terminals: Sequence[str], total: float, bound: float) -> str:
    """The warning for a plan that has relays at those terminals, and costs `total`. `bound` is as it was proven."""
    warning = (
        f"This plan has a relay at {first_few(terminals)}: units that have just arrived light go on light. "
        f"The bound covers only plans {COVERED}, so this one is not called optimal."
    )
    if bound > total:
        warning += f" It costs {bound - total:,.1f} less than the bound, so lower_bound is lowered to its cost."
    return warning
