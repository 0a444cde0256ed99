"""The kernel for any kinds: a chain for each group at each terminal, and trains that carry mixes."""

import math

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._base.threads import Threads
from locoplan._solving.native.bound.grouping import mixed_sweep_work
from locoplan._solving.native.bound.kind_prices import KindPrices
from locoplan._solving.native.bound.kinds import Kinds
from locoplan._solving.native.bound.lanes import WIDTH
from locoplan._solving.native.bound.mixed.choosing import Choosing
from locoplan._solving.native.bound.mixed.likely_light import list_light_trains, list_part_filled, set_offers
from locoplan._solving.native.bound.mixed.likely_trains import batches_of, list_likely_mixes, set_tolls, tables_for
from locoplan._solving.native.bound.mixed.lists import Lists, written
from locoplan._solving.native.bound.mixed.reviewing import Caps, review_arcs, set_caps
from locoplan._solving.native.bound.mixed.runs import Trains, lay_out_runs, trains_with
from locoplan._solving.native.bound.mixed.sweep import scratch_for, sweep, work_for
from locoplan._solving.native.bound.mixes import Mixes
from locoplan._solving.native.bound.pieces import Pieces
from locoplan._solving.native.bound.quantities import quantities_with_swaps
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.course import Course
from locoplan._solving.native.bound.stock.stocks import Stocks
from locoplan._solving.native.bound.views import Views
from locoplan._solving.native.parameters import MANY_GROUPS, MIXED, SWEEPING
from locoplan._solving.task import Task


class MixedKernel:
    """As `Kernel` asks. Its sweeps weigh only the mixes that were likely when it last looked at them all."""

    settles_moves = False

    def __init__(self, task: Task, kinds: Kinds, members: Ints) -> None:
        self._task = task
        self._mixes = Mixes(len(kinds), task.network.settings.operations.max_units_per_train)
        self._listed_share = 1.0  # Of the bits that are asked for. It is less while the lists would be too long.
        self._speed = 0.0  # A price's typical move in the last sweep, in bits.
        self._drift = 0.0  # In bits, since it last looked at every mix.
        self.quantities = quantities_with_swaps(task.layer)
        self.members = members
        self.schedule = MANY_GROUPS if len(members) > len(kinds) + 1 else MIXED
        self.sweep_work = mixed_sweep_work(task, members)

    def trains(self, pieces: Pieces, prices: KindPrices) -> Trains:
        layer = self._task.layer
        relocation = layer.settings.costs.relocation_per_minute
        rates = prices.kinds.pulling_rates(prices.of_types, relocation, self._mixes) + relocation * self._mixes.size
        runs = lay_out_runs(layer, prices.level, pieces.train_mixes, self._task.fleet.need_of_leg, rates)
        own_groups = np.arange(len(pieces.owned))[-len(prices.kinds) :]
        runs = runs._replace(banned=(1 << own_groups) @ prices.kinds.banned_at(layer))
        aboard, exchanged = (Lists.empty(count, has_values=True) for count in (len(runs.minutes), layer.ground_count))
        ways, light, listed = (Lists.empty(count) for count in (layer.ground_count, layer.ground_count, 0))
        return trains_with(runs, [aboard, exchanged, ways, light, listed], np.zeros(0), np.zeros(0, np.int64))

    def update_offers(self, views: Views, coldness: float) -> None:
        views.change(lambda view, nodes: set_offers(view, nodes, coldness))

    def choose_mixes(self, views: Views, how: Pass) -> None:
        pieces = views.all[0]
        self._speed = math.sqrt(np.square(pieces.prices.event_speed).mean())
        self._drift += self._speed + SWEEPING.drift_for_a_halving * abs(math.log2(how.cooled))
        if not (how.reviews_arcs or self._drift > SWEEPING.drift):
            return
        self._drift = 0.0
        self.update_offers(views, how.coldness)
        if how.reviews_arcs:
            self._review_arcs(pieces, SWEEPING.far_bits / how.coldness, views.threads)
        self._listed_share = min(self._listed_share / SWEEPING.shorter_lists**0.25, 1.0)
        while (lists := self._likely(pieces, how, views.threads)) is None:
            self._listed_share *= SWEEPING.shorter_lists
        region = views.region_of_node
        views.take_trains(trains_with(pieces.trains.runs, lists, _steps(pieces, region), region))
        views.change(lambda view, nodes: set_tolls(view, nodes, how.coldness))

    def likeliest_aboard(self, pieces: Pieces) -> Ints:
        aboard = pieces.trains.aboard
        stages = pieces.trains.runs.stage[self._task.network.free_nodes]
        places = np.arange(max(aboard.length[stages].max(), 1))
        items = np.minimum(aboard.start[stages, None] + places, len(aboard.items) - 1)
        best = np.where(places < aboard.length[stages, None], aboard.values[items], np.inf).argmin(axis=1)
        return np.asarray(self._mixes.units[aboard.items[aboard.start[stages] + best]].T)

    def sweep(self, view: Pieces, course: Course, stocks: Stocks, how: Pass, terminals: Ints) -> None:
        # Prices that move fast would leap past what the lists know of, unless their steps are kept short.
        sure = self.schedule.sure_bits * self._listed_share - SWEEPING.caution * self._speed
        how = how._replace(sure=float(min(how.sure, max(sure, SWEEPING.least_sure_bits))))
        sweep(view, course, stocks, how, terminals, work_for(view, how), scratch_for(view))

    def rescale(self, view: Pieces, factor: float) -> None:
        """Its trains keep everything in cost units."""

    def charge_permits(self, views: list[Pieces], nodes: Ints, bits: Floats, temperature: float) -> None:
        views[0].trains.runs.fixed[nodes] += bits * temperature
        for view in views:
            set_tolls(view, nodes, 1 / temperature)

    def _review_arcs(self, pieces: Pieces, reach: float, threads: Threads) -> None:
        mixes = pieces.light_mixes
        links = pieces.links
        caps = Caps.of(Mixes(self._mixes.kind_count, pieces.shape.most_light), mixes, pieces.groups.node_count)
        nodes = np.array_split(np.flatnonzero(np.diff(links.first)), threads.size)
        rooms = np.zeros((threads.size, max(mixes.row + WIDTH, links.most_at_a_node)), np.float32)
        threads.each(lambda part: set_caps(mixes, links.offer, nodes[part], caps, rooms[part]), threads.size)
        threads.each(lambda part: review_arcs(mixes, links, caps, nodes[part], reach, rooms[part]), threads.size)

    def _likely(self, pieces: Pieces, how: Pass, threads: Threads) -> list[Lists] | None:
        """The lists for `Trains`, or None if they would be too long."""
        trains = pieces.trains
        likely = SWEEPING.likely_bits * self._listed_share / how.coldness
        most = SWEEPING.far_bits / how.coldness
        batches = batches_of(trains.runs)
        nodes = np.array_split(np.flatnonzero(np.diff(pieces.links.first)), threads.size)
        arcs = np.array_split(np.arange(len(pieces.listed.cost)), threads.size)

        def write(part: int, lists: list[Lists]) -> None:
            tables = tables_for(self._mixes, pieces.train_mixes.row, np.diff(trains.runs.first).max())
            own = batches[part :: threads.size].copy()
            list_likely_mixes(
                pieces,
                own,
                how.coldness,
                Choosing.of(likely, most, pieces.train_mixes),
                tables,
                (lists[0], lists[1], lists[2]),
            )
            mixes = pieces.light_mixes
            choosing = Choosing.of(likely, most, mixes)
            row = np.zeros(WIDTH, np.float32)
            list_light_trains(mixes, pieces.links, nodes[part], row, choosing, lists[3])
            list_part_filled(pieces, arcs[part], how.coldness, choosing, lists[4])

        listed = Lists.empty(len(pieces.listed.cost))._replace(end=trains.listed.end)  # There may be more arcs now.
        like = [trains.aboard, trains.exchanged, trains.ways, trains.light, listed]
        most_items = SWEEPING.items_for_a_node * len(trains.runs.run) + SWEEPING.more_items
        return written(write, like, most_items / self._listed_share, threads)


def _steps(pieces: Pieces, region: Ints) -> Floats:
    """As `Trains` has them, given each ground node's region.

    Where two regions move the prices of one run or arc, each does so on stale news, and full steps make them swing.
    """
    runs = pieces.trains.runs
    nodes = np.flatnonzero(runs.sign)
    run = runs.run[nodes]
    is_shared_run = np.bincount(run, region[nodes] != region[runs.node_after[runs.first[run]]]) > 0
    tail, head = region[pieces.listed.node].reshape(-1, 2).T
    return np.where(np.append(is_shared_run, tail != head), SWEEPING.shared_step, 0.5)
