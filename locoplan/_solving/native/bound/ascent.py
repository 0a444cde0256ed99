"""Raise the bound: sweep the terminals again and again while the soft minimum cools."""

from dataclasses import dataclass

import numpy as np

from locoplan._base.arrays import Floats, Ints
from locoplan._network.layer import Layer
from locoplan._network.light_arcs import LightArcs
from locoplan._solving.native.bound.certificate import Draft
from locoplan._solving.native.bound.pieces import FAR, WIDTH, Pass, cut_into_pieces, padded
from locoplan._solving.native.bound.quantities import quantities_of
from locoplan._solving.native.bound.rule_prices import RulePrices
from locoplan._solving.native.bound.sweep import WORK_ROWS, Stocks, sweep
from locoplan._solving.native.threads import Threads

_RESIZE_EVERY = 8
_REVIEW_EVERY = 13


@dataclass(frozen=True)
class Beliefs:
    """What the prices expect of some arcs: how many times each is paid for, and with how many units at a time."""

    uses: Floats
    units: Floats


class Ascent:
    """Each thread sweeps one region, and sees the other regions' prices as they stood when the sweep began.

    The result therefore depends on the number of threads, but not on their timing.
    """

    def __init__(self, layer: Layer, arcs: LightArcs, worth: Floats, temperature: float, threads: Threads) -> None:
        self.layer, self.temperature, self._worth, self._threads = layer, temperature, worth, threads
        self.shape, self.nodes, trains, self.prices = cut_into_pieces(layer, arcs, quantities_of(layer), worth)
        self._rule = RulePrices(layer, self.nodes)
        self._rescale(1 / temperature)
        self._run_ends = trains.forward_to, trains.backward_to
        self._regions = _regions(layer, threads.size)
        self._owned = [
            np.flatnonzero(np.isin(layer.node_terminal[: layer.ground_count], region)) for region in self._regions
        ]
        self._owned_stops = [np.unique(self.nodes.stop[own[self.nodes.sign[own] != 0]]) for own in self._owned]
        private = ("forward", "backward", "forward_to", "backward_to")
        self._trains = [
            trains._replace(**{name: getattr(trains, name).copy() for name in private}) for _ in self._regions
        ]
        self._views = [
            self.prices._replace(light=self.prices.light.copy(), toll=self.prices.toll.copy()) for _ in self._regions
        ]
        self._direction, self.sweeps, self._review, self._negligible = 1, 0, False, 0.0
        self._least_size = np.full(
            len(layer.terminals), padded(max(self.shape.most, self.shape.most_light) + 1) + WIDTH
        )
        self.stocks = self._allocate(self._least_size.copy())
        self._pass(1.0, moves_prices=False)

    def sweep(self, temperature: float, care: float) -> None:
        """`care` runs from 0, while prices are far from settled, to 1, just before they are used."""
        self._review = self.sweeps % _REVIEW_EVERY == 0 or self.sweeps < _REVIEW_EVERY or care > 0.97
        self._negligible = 3 + 17 * care
        cooled, self.temperature = self.temperature / temperature, temperature
        self._rescale(cooled)
        self._pass(cooled, moves_prices=True)
        if len(self._rule.permits.node):
            self._rule.move(self.shape, self.nodes, self.prices)
        self.sweeps += 1
        if self.sweeps % _RESIZE_EVERY == 0:
            self._resize()

    def need_more_stock(self, terminals: Ints) -> None:
        """Those terminals' prices fail at stocks that the sweeps have not seen."""
        self._least_size[terminals] = self.stocks.size[terminals] + WIDTH

    def draft(self) -> Draft:
        ground, heat = self.layer.ground_count, self.temperature
        bulk = self.prices.bulk.astype(float) * heat
        event = self.prices.event.reshape(ground, -1).astype(float) * heat
        light = self.prices.light.reshape(ground, -1)[:, : self.shape.most_light].astype(float) * heat
        return Draft(self._worth, self._worth + bulk, event, light, self._rule.by_node() * heat, self.stocks.size)

    def event_beliefs(self) -> Beliefs:
        """For each arc of the network; those that are no pick-up or set-out are never paid for."""
        layer, places = self.layer, np.arange(self.shape.row)
        weights = np.exp2(-self.prices.event_belief.reshape(layer.ground_count, -1).astype(float).clip(0, 200))
        weights *= places < self.nodes.choices[:, None]
        weights /= weights.sum(axis=1, keepdims=True)
        used = weights[:, 1:].sum(axis=1)
        uses, units = np.zeros(len(layer.tail)), np.ones(len(layer.tail))
        set_outs, pick_ups = layer.stops
        for arcs, nodes in ((set_outs, layer.head[set_outs]), (pick_ups, layer.tail[pick_ups])):
            uses[arcs], units[arcs] = (
                used[nodes],
                ((weights[nodes] * places).sum(axis=1) / used[nodes].clip(1e-300)).clip(1),
            )
        return Beliefs(uses, units)

    def light_beliefs(self, arcs: LightArcs) -> Beliefs:
        light = self.prices.light.reshape(self.layer.ground_count, -1)
        rate = (
            (self.layer.light_unit_cost(arcs) + self._worth[arcs.tail] - self._worth[arcs.head]) / self.temperature
        ).astype(np.float32)
        fixed = (arcs.train_cost(self.layer) / self.temperature).astype(np.float32)
        uses, units = np.zeros((2, len(arcs)), np.float32)
        for size in range(1, self.shape.most_light + 1):
            price = np.ascontiguousarray(light[:, size - 1])
            trains = np.exp2((price[arcs.tail] + price[arcs.head] - fixed - size * rate).clip(-100, 3))
            uses += trains
            units += size * trains
        return Beliefs(uses, units / uses)

    def _rescale(self, factor: float) -> None:
        for array in (
            self.prices.event,
            self.prices.toll,
            self.prices.light,
            self.prices.bulk,
            self._rule.permits.price,
        ):
            array *= np.float32(factor)
        np.minimum(self.prices.toll, FAR, out=self.prices.toll)

    def _pass(self, cooled: float, moves_prices: bool) -> None:
        span = padded(4 * max(self.stocks.size.max(), 3 * self.shape.row) + 4 * WIDTH)
        how = Pass(self._direction, 1 / self.temperature, cooled, moves_prices, self._review, self._negligible, span)

        def run(region: int) -> None:
            view, trains = self._views[region], self._trains[region]
            view.light[:], view.toll[:] = self.prices.light, self.prices.toll
            trains.forward_to[:], trains.backward_to[:] = self._run_ends
            work = np.zeros(WORK_ROWS * span, np.float32)
            sweep(self.shape, self.nodes, trains, view, self.stocks, how, self._regions[region], work)

        self._threads.each(run, len(self._regions))
        for view, nodes, stops in zip(self._views, self._owned, self._owned_stops, strict=True):
            for whole, part, row, rows in (
                (self.prices.light, view.light, self.shape.light_row, nodes),
                (self.prices.toll, view.toll, self.shape.toll_row, stops),
            ):
                whole.reshape(-1, row)[rows] = part.reshape(-1, row)[rows]
        self._direction = -self._direction

    def _allocate(self, size: Ints) -> Stocks:
        start = np.append(0, np.cumsum(size * 2 * np.diff(self.layer.first_node)))
        return Stocks(size, np.zeros(len(size), np.int64), start, np.zeros(start[-1], np.float32))

    def _resize(self) -> None:
        """Grow the ranges that bind, and shrink those that are far too wide. The bound does not depend on them."""
        old = self.stocks
        wanted = np.maximum(-(-(old.reached + 3) // WIDTH) * WIDTH, self._least_size)
        size = np.where((wanted > old.size) | (wanted < old.size - WIDTH), wanted, old.size)
        if (size == old.size).all():
            return
        self.stocks = new = self._allocate(size)
        for terminal, first in enumerate(self.layer.first_node[:-1]):
            stock = np.arange(size[terminal])
            known = np.minimum(stock, old.size[terminal] - 1)
            for end, sign in enumerate((1, -1)):
                closing = old.messages[old.start[terminal] + end * old.size[terminal] + known]
                place = new.start[terminal] + end * size[terminal] + stock
                new.messages[place] = closing + sign * self.prices.bulk[first] * (stock - known)
        self._pass(1.0, moves_prices=False)


def _regions(layer: Layer, count: int) -> list[Ints]:
    """Keep halving the terminals between their two furthest, so that few trains and short arcs join regions."""
    minutes = np.where(layer.transit >= 0, layer.transit, 2 * layer.transit.max(initial=0) + 1)
    load = np.diff(layer.first_node)

    def split(terminals: Ints, parts: int) -> list[Ints]:
        if parts == 1 or len(terminals) < 2:
            return [np.sort(terminals)]
        between = minutes[np.ix_(terminals, terminals)]
        a, b = np.unravel_index(between.argmax(), between.shape)
        ordered = terminals[np.argsort(between[a] - between[b], kind="stable")]
        cut = np.searchsorted(np.cumsum(load[ordered]), load[ordered].sum() * (parts // 2) / parts).clip(
            1, len(ordered) - 1
        )
        return split(ordered[:cut], parts // 2) + split(ordered[cut:], parts - parts // 2)

    # A region with few terminals is mostly border, where prices move on stale news.
    return split(np.arange(len(load)), max(min(count, len(load) // 16), 1))
