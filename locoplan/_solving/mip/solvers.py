"""The MIP solvers, by name. Each is imported only when it is asked for."""

from typing import Protocol

from locoplan._solving.mip.model import Model
from locoplan._solving.task import Incumbent


class Solver(Protocol):
    """Solves a model in a `share` of the time left, and reports to `best`. Returns False if it has no solution."""

    def __call__(self, model: Model, best: Incumbent, proves: bool = True, share: float = 1.0) -> bool: ...


def solver_named(name: str) -> Solver:
    """`xpress`, whose licence must have been checked, or `highs`."""
    if name == "xpress":
        from locoplan._solving.mip import xpress_engine

        return xpress_engine.solve
    from locoplan._solving.mip import highs_engine

    return highs_engine.solve
