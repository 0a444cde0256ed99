"""Simulated annealing on a core, by several threads at once."""

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._solving.native.search.circulation import Circulation
from locoplan._solving.native.search.closing import arcs_to_close
from locoplan._solving.native.search.moves import Journal, make_moves, repeat_moves
from locoplan._solving.native.search.shortest_cycle import ENTRY, LABEL, STEP, Graph, Search
from locoplan._solving.native.search.tally import FLEET_TO_SPARE, SITES_TO_SPARE, new_tally, recount
from locoplan._solving.native.threads import Threads

_INT32 = 2**30


class Annealing:
    """In a round, each thread moves its own copy of the plan, and the first then repeats the others' moves.

    Rounds are short, so few moves clash, and the result does not depend on the threads' timing.
    """

    def __init__(self, circulation: Circulation, units: Ints, threads: Threads, random: np.random.Generator) -> None:
        self._circulation, self._threads, core = circulation, threads, circulation.core
        owner = np.append(core.tail, core.head)
        order = np.argsort(owner, kind="stable")
        self._place = place = np.argsort(order)
        self._forward, backward = np.split(place, 2)
        steps = np.zeros(len(owner), STEP)
        steps["to"][place], steps["twin"][place] = np.append(core.head, core.tail), np.append(backward, self._forward)
        steps["sign"][place] = np.repeat([1, -1], len(units))
        both = {
            "place": np.where(core.layer.limits.rations_events, core.terminal_day, -1),
            "lower": core.lower,
            "per_train": core.per_train.clip(0, _INT32),
            "fixed": core.fixed_cost,
            "target": core.target.clip(None, 2**15 - 1),
            "change": core.cost_per_change * (core.target >= 0),
            "rival": np.where(core.rival >= 0, self._forward[core.rival], -1),
        }
        for name, values in both.items():
            steps[name][place] = np.tile(values, 2)
        first = np.searchsorted(owner[order], np.arange(core.node_count + 1)).astype(np.uint32)
        movable = (np.arange(len(units)) >= core.events.start) | (core.target >= 0)
        self._seeds = np.array_split(random.permutation(backward[movable]), threads.size)
        self._seeds = [seeds for seeds in self._seeds if len(seeds)]
        self._graphs = [
            Graph(first, steps.copy(), new_tally(core, order % len(units), self._forward))
            for _ in range(max(len(self._seeds), 1))
        ]
        self._searches = [
            Search(
                np.zeros(core.node_count, LABEL),
                np.zeros(len(steps) + 2, ENTRY),
                np.zeros(len(steps) + 2, np.uint32),
                np.zeros(1, np.int64),
            )
            for _ in self._seeds
        ]
        entries = 16 * core.node_count + 4096
        self._journals = [
            Journal(
                np.zeros(entries, np.uint32),
                np.zeros(entries, np.int32),
                np.zeros(entries, np.int64),
                np.zeros(entries),
                random.integers(1, 2**63, 1, np.uint64),
            )
            for _ in self._seeds
        ]
        self._worth: Floats | None = None
        self._discount = 0.0
        self._load(units)
        self.revalue()

    @property
    def units(self) -> Ints:
        return self._graphs[0].steps["units"][self._forward].astype(np.int64)

    def revalue(self, fleet_price: float = 0.0) -> None:
        """Reduce the costs by the worths of a circulation near the present plan. No cycle's cost changes, but few
        steps stay negative, which is what keeps the searches short and their paths good.

        The core's ownership cost includes `fleet_price`, which is taken off again while the fleet has room to grow.
        """
        core, units, tally = self._circulation.core, self.units, self._graphs[0].tally
        self._discount += 0.2 * ((fleet_price if tally.spare[FLEET_TO_SPARE] else 0) - self._discount)
        site = tally.site[core.terminal_day]
        full = (tally.events_to_spare[core.terminal_day] <= 0) | (
            (site >= 0) & (tally.site_events[site] == 0) & (tally.spare[SITES_TO_SPARE] <= 0)
        )
        share = np.where(units > 0, 0.1 / units.clip(1), np.where(full & (core.terminal_day >= 0), 20, 0.8))
        solved = self._circulation.solve(core.fixed_cost * share - self._discount * core.wraps.clip(0))
        # It also finds what no move can: gains that involve no event and no light arc.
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
        self._graphs[0].steps["rate"][self._place] = np.append(reduced, -reduced)

    def _load(self, units: Ints) -> None:
        core, graph = self._circulation.core, self._graphs[0]
        graph.steps["units"][self._place] = np.tile(units, 2)
        graph.steps["upper"][self._place] = np.tile(core.upper.clip(0, _INT32) - core.waiting @ units, 2)
        recount(graph.tally, core, units)

    def run_round(self, temperature: float, work: int) -> None:
        """`work` is the count of nodes for each thread to settle."""
        if not self._seeds:
            return
        shared = self._graphs[0]
        for graph in self._graphs[1:]:
            graph.steps.view(np.uint8)[:] = shared.steps.view(np.uint8)
            graph.tally.counts[:] = shared.tally.counts

        def run(thread: int) -> int:
            return make_moves(
                self._graphs[thread],
                self._searches[thread],
                self._journals[thread],
                self._seeds[thread],
                temperature,
                work,
            )

        for journal, moves in zip(self._journals[1:], self._threads.each(run, len(self._seeds))[1:], strict=True):
            repeat_moves(shared, journal, moves)
