"""What the ascent asks of a kernel, which lays out the trains and makes one region's pass."""

from typing import Any, Protocol

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.bound.kind_prices import KindPrices
from locoplan._solving.native.bound.pieces import Pieces
from locoplan._solving.native.bound.quantities import Quantities
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.course import Course
from locoplan._solving.native.bound.stock.stocks import Stocks
from locoplan._solving.native.bound.views import Views
from locoplan._solving.native.parameters import SweepSchedule


class Kernel(Protocol):
    """The mixed kernel serves any task. That for one kind with no quota is the same sweep, several times as fast."""

    schedule: SweepSchedule
    members: Ints  # By group and kind, 1 if the kind is in the group.
    quantities: Quantities
    sweep_work: float  # Of a whole sweep, in seconds of one core.
    settles_moves: bool  # Whether a step that surely moves so many units can be passed by. If not, its mix is open.

    def trains(self, pieces: Pieces, prices: KindPrices) -> Any:
        """The `trains` for those pieces, in cost units."""

    def update_offers(self, views: Views, coldness: float) -> None:
        """Bring the offers for every mix of light train up to date."""

    def choose_mixes(self, views: Views, how: Pass) -> None:
        """Before that pass, choose anew which mixes the sweeps weigh, if that is due."""

    def likeliest_aboard(self, pieces: Pieces) -> Ints:
        """By kind and leg, the units that the trains are likeliest to have. One kind has just those that it needs."""

    def sweep(self, view: Pieces, course: Course, stocks: Stocks, how: Pass, terminals: Ints) -> None:
        """Pass along those terminals' chains."""

    def rescale(self, view: Pieces, factor: float) -> None:
        """Multiply all that the trains keep in bits."""

    def charge_permits(self, views: list[Pieces], nodes: Ints, bits: Floats, temperature: float) -> None:
        """Have the trains pay that much more for an event at each of those ground nodes."""
