"""Simulated annealing of one type's flow on a core, by several threads at once."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.flow import Flow
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.closing import arcs_to_close
from locoplan._solving.native.search.cooling import Resources
from locoplan._solving.native.search.core import Core
from locoplan._solving.native.search.moves import make_moves, new_journal, repeat_moves
from locoplan._solving.native.search.shortest_cycle import STEP, Graph, new_search
from locoplan._solving.native.search.step_order import StepOrder
from locoplan._solving.native.search.tally import FLEET_TO_SPARE, Records, new_tally, recount, without_room

_INT32 = 2**30


class Annealing:
    """A plan that is being annealed. The core's ownership cost includes `fleet_price`.

    In a round, each thread moves its own copy of the plan, and the first then repeats the others' moves. Rounds are
    short, so few moves clash, and the result does not depend on the threads' timing.
    """

    settle_work = 6e-8

    def __init__(self, circulation: Circulation, start: Flow, resources: Resources, fleet_price: float = 0.0) -> None:
        core = circulation.core
        self.node_count = core.node_count
        self._circulation = circulation
        self._threads = resources.threads
        self._fleet_price = fleet_price
        self._order = order = StepOrder.of(core)
        movable = (np.arange(len(core.tail)) >= core.events.start) | (core.target >= 0)
        shares = np.array_split(resources.random.permutation(order.backward[movable]), resources.threads.size)
        self._seeds = [seeds for seeds in shares if len(seeds)]
        steps = _steps_of(core, order)
        self._graphs = [
            Graph(order.first, steps.copy(), new_tally(core, order.arc, order.forward))
            for _ in range(max(len(self._seeds), 1))
        ]
        self._searches = [new_search(core) for _ in self._seeds]
        self._journals = [new_journal(core, resources.random) for _ in self._seeds]
        self._worth: Floats | None = None
        self._discount = 0.0
        self._load(core.to_units(start).sum(axis=0))
        self._reduce_costs()

    @property
    def units(self) -> Ints:
        return self._graphs[0].steps["units"][self._order.forward].astype(np.int64)

    @property
    def score(self) -> float:
        core = self._circulation.core
        units = self.units
        return core.cost(units) - self._fleet_price * int(core.wraps @ units)

    def to_flow(self, units: Ints) -> Flow:
        return self._circulation.core.to_flow(units)

    def run_round(self, temperature: float, work: int) -> None:
        """`work` is the count of nodes for each thread to settle."""
        if not self._seeds:
            return
        shared = self._graphs[0]
        for graph in self._graphs[1:]:
            graph.steps.view(np.uint8)[:] = shared.steps.view(np.uint8)
            graph.tally.counts[:] = shared.tally.counts

        def run(thread: int) -> int:
            graph = self._graphs[thread]
            journal = self._journals[thread]
            return make_moves(graph, self._searches[thread], journal, self._seeds[thread], temperature, work)

        for journal, moves in zip(self._journals[1:], self._threads.each(run, len(self._seeds))[1:], strict=True):
            repeat_moves(shared, journal, moves)

    def revalue(self) -> None:
        """Bring the reduced costs up to date. The fleet's price is taken off while the fleet has room to grow."""
        has_room = self._graphs[0].tally.spare[FLEET_TO_SPARE]
        self._discount += 0.2 * ((self._fleet_price if has_room else 0) - self._discount)
        self._reduce_costs()

    def _reduce_costs(self) -> None:
        """Reduce the costs by the worths of a circulation near the present plan.

        No cycle's cost changes, but few steps stay negative, which keeps the searches short and their paths good.
        """
        core = self._circulation.core
        units = self.units
        barred = without_room(self._graphs[0].tally, core)
        share = np.where(units > 0, 0.1 / units.clip(1), np.where(barred, 20, 0.8))
        solved = self._circulation.solve(core.fixed_cost * share - self._discount * core.wraps.clip(0))
        # The circulation also finds what no move can: gains that involve no event and no light arc.
        if (
            core.cost(solved) < core.cost(units)
            and not arcs_to_close(core, solved, share).any()
            and not core.overflow(solved).any()
            and core.wraps @ solved <= core.layer.limits.max_fleet
        ):
            self._load(solved)
        worth = self._circulation.worth()
        self._worth = worth if self._worth is None else self._worth + 0.3 * (worth - self._worth)
        reduced = core.unit_cost - self._discount * core.wraps + self._worth[core.tail] - self._worth[core.head]
        self._graphs[0].steps["rate"] = self._order.sign * reduced[self._order.arc]

    def _load(self, units: Ints) -> None:
        core = self._circulation.core
        graph = self._graphs[0]
        room = core.upper.clip(0, _INT32) - core.waiting @ units
        graph.steps["units"] = units[self._order.arc]
        graph.steps["upper"] = room[self._order.arc]
        recount(graph.tally, core, units)


def _steps_of(core: Core, order: StepOrder) -> Records:
    """The steps, with all that does not change as the plan does."""
    steps = np.zeros(len(order.arc), STEP)
    steps["to"] = order.to
    steps["twin"] = order.twin
    steps["sign"] = order.sign
    by_arc = {
        "place": np.where(core.layer.limits.rations_events, core.terminal_day, -1),
        "lower": core.lower,
        "per_train": core.per_train.clip(0, _INT32),
        "fixed": core.fixed_cost,
        "target": core.target.clip(None, 2**15 - 1),
        "change": core.cost_per_change * (core.target >= 0),
        "rival": np.where(core.rival >= 0, order.forward[core.rival], -1),
    }
    for name, values in by_arc.items():
        steps[name] = values[order.arc]
    return steps
