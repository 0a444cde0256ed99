"""What the annealing asks of a linear relaxation: a circulation for one flow, and a smoothed one for several."""

from typing import NamedTuple, Protocol

from locoplan._base.arrays import Bools, Floats, Ints
from locoplan._network.flow import Flow
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.beliefs import Beliefs
from locoplan._solving.native.bound.kind_prices import TypeWorths
from locoplan._solving.native.parameters import Run, Runs
from locoplan._solving.native.search.typed_core import TypedCore


class Opening(NamedTuple):
    """The flow that a run starts from, and the work events and light arcs that it may use beside that flow's."""

    start: Flow
    events: Bools
    arcs: LightArcs


class Worths(Protocol):
    """A unit's worth at each node of a core, under a price for each quota.

    Costs that are reduced by them are seldom negative, which keeps the searches short and their paths good.
    """

    prices: Floats
    shortlist: Ints  # By stretch, the rows of its most promising consists, padded with -1.

    def set_prices(self, prices: Floats) -> None: ...

    def draw_towards(self, usual: Ints, weight: Floats) -> None:
        """From now on, each stretch pays its weight for other units than those, by type and stretch."""

    def settle(self, slope: Floats, temperature: float) -> float:
        """Bring them up to date, if each unit pays `slope` towards its arc's fixed cost. Returns the work done."""

    @property
    def reduced_costs(self) -> Floats:
        """By arc and type, without the fixed costs."""

    def cheaper_than(self, units: Ints) -> Ints | None:
        """A plan that the last `settle` came upon, if it is cheaper than those units by type and arc."""


class Guide(Protocol):
    """Chooses where each run of annealing starts, and what it may use."""

    runs: Runs
    needs_beliefs: bool  # If not, it can open a run before the bound has had a round.

    def opening(self, beliefs: Beliefs | None, run: Run, fresh_prices: bool) -> Opening | None:
        """An arc may be used if it is within the run's bits of certain. Plans on the way go to the incumbent."""

    def worths(self, typed: TypedCore, start: Flow) -> Worths:
        """For a run on that core."""

    def learn(self, start: Flow, prices: Floats) -> TypeWorths | None:
        """Take in the quotas' prices as the run has left them. Returns worths that the bound could start from."""
