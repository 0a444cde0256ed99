"""The words for which plans a bound covers, so that every message, report and workbook says the same."""

import math
from collections.abc import Sequence

from locoplan._base.listing import first_few

COVERED = "with direct light moves (no relays)"
FOR_ITS_OWN_TIMES = "for these train times only"
WHAT_A_RELAY_IS = "In a relay, units that have just arrived light at a terminal go on light from there."
OPTIMAL_GAP = 1e-4  # No plan with a wider gap is called optimal, whatever solve.gap is.
_FLOAT_DIGITS = 6  # Beyond the last digit shown, so that 0.3 is not taken for 0.29999999999999999.


def bound_text(bound: float, decimals: int = 0) -> str:
    """A lower bound as it is shown. It is rounded down, so that it stays true."""
    scale = 10**decimals
    return f"{math.floor(round(bound * scale, _FLOAT_DIGITS)) / scale:,.{decimals}f}"


def gap_text(gap: float) -> str:
    """A gap as a percentage with two decimals. It is rounded up, so that it stays true."""
    return f"{math.ceil(round(gap * 10_000, _FLOAT_DIGITS)) / 10_000:.2%}"


def relay_warning(terminals: Sequence[str], total: float, bound: float) -> str:
    """The warning for a plan that has relays at those terminals, and costs `total`. `bound` is as it was proven."""
    warning = (
        f"This plan has a relay at {first_few(terminals)}: units that have just arrived light go on light. "
        f"The bound covers only plans {COVERED}, so this one is not called optimal."
    )
    if bound > total:
        warning += f" It costs {bound - total:,.1f} less than the bound, so lower_bound is lowered to its cost."
    return warning
