"""Each compiled kernel against a plain, slow version."""

import itertools
import math

import numba
import numpy as np
import pytest

from locoplan._base.threads import Threads
from locoplan._solving.native.bound import fitting, soft_min
from locoplan._solving.native.bound.certificate import WholeCosts
from locoplan._solving.native.bound.one_kind import event_step
from locoplan._solving.native.bound.one_kind.trains import Trains
from locoplan._solving.native.bound.soft_min import Row
from locoplan._solving.native.bound.stock import light_trains, minimum
from locoplan._solving.native.bound.stock.chains import Shape
from locoplan._solving.task import NEVER
from tests.weeks import task_of


def from_python(helper):
    return numba.njit(lambda *arguments: helper(*arguments))


def softmin(values):
    return -np.logaddexp2.reduce(-np.array(values, float))


@pytest.mark.parametrize("stride", [1, -1])
def test_convolve(stride):
    a, b = np.random.default_rng(0).normal(0, 4, (2, 64)).astype(np.float32)
    out = np.zeros(32, np.float32)
    from_python(soft_min.convolve)(Row(out, 1, 19), Row(a, 2, 11), b, 20, stride)
    assert out[1:20] == pytest.approx(
        [softmin([a[2 + t] + b[20 + s + stride * t] for t in range(11)]) for s in range(19)], abs=0.02
    )


def test_light_choices_count_trains_in_no_order():
    prices, work = np.array([1, 2.5, 0.5, 0, 0, 0, 0, 0], np.float32), np.zeros(1024, np.float32)
    from_python(light_trains.light_choices)(Shape(8, 3, 8, 8), prices, 0, 3, Row(work, 64, 10), 64)
    ways = [
        (sum(sizes), sum(prices[k - 1] for k in sizes) + math.log2(math.factorial(j)))
        for j in range(4)
        for sizes in itertools.product((1, 2, 3), repeat=j)
    ]
    assert work[64:74] == pytest.approx(
        [softmin([bits for units, bits in ways if units == m]) for m in range(10)], abs=0.04
    )


def test_train_marginals():
    shape, needs = Shape(4, 8, 8, 8), [2, 1, 3]
    toll = np.random.default_rng(0).normal(0, 3, 6 * 16).astype(np.float32)
    limits = (np.array(limit) for limit in ([0, *needs], [0, 4, 4, 4], [*needs, 0], [4, 4, 4, 0]))
    trains = Trains(
        np.zeros(4, int),
        *limits,
        toll,
        np.zeros(0, int),
        16,
        np.zeros(0, int),
        np.zeros(32, np.float32),
        np.zeros(32, np.float32),
        np.array([0]),
        np.array([3]),
    )
    work = np.zeros(128, np.float32)
    from_python(event_step.refresh_train)(shape, trains, 1)
    from_python(event_step.train_marginals)(shape, trains, 1, 1, 0, Row(work, 0, 4))
    gains = [np.diff([0, *units, 0]) for units in itertools.product(*(range(need, 5) for need in needs))]
    slow = [
        softmin(
            [sum(toll[16 * stop + 4 + d] for stop, d in enumerate(gain)) for gain in gains if max(-gain[1], 0) == k]
        )
        for k in range(4)
    ]
    assert work[:4] == pytest.approx(slow, abs=0.05)


def slow_lap(chain, start, limit):
    cost = dict(enumerate(start))
    for node, (sign, hold, room, event, light) in enumerate(zip(*chain[:5], strict=True)):
        totals = {0: 0}
        for total in range(1, limit):
            totals[total] = min(totals[total - k] + light[k - 1] for k in (1, 2) if k <= total)
        for _, one in chain.listed[chain.first_listed[node] : chain.first_listed[node + 1]]:
            totals = {total: min(fare, totals.get(total - 1, NEVER) + one) for total, fare in totals.items()}
        after = {}
        for (stock, paid), (units, price), (moved, fare) in itertools.product(
            cost.items(), enumerate(event), totals.items()
        ):
            left, peak = stock + sign * (units - moved), stock + (units if sign > 0 else moved)
            if 0 <= left <= room and peak < limit:
                after[left] = min(after.get(left, NEVER), paid + price + fare + hold * left)
        cost = after
    return cost


@pytest.mark.parametrize("seed", range(10))
def test_a_lap_is_exact_in_its_range_and_its_overflow_state_never_overstates(seed):
    random = np.random.default_rng(seed)
    chain = minimum.WholeChains(
        sign=random.choice([-1, 1], 6),
        hold=random.integers(0, 3, 6),
        room=np.append(random.choice([2, 7, 99], 5), 99),
        event=random.integers(-40, 40, (6, 4)),
        light=random.integers(0, 30, (6, 2)),
        first_listed=np.array([0, 1, 1, 3, 3, 4, 4]),
        listed=random.integers(-30, 30, (4, 2)) * [0, 1],
    )
    start = random.integers(0, 50, 6)
    capped, relaxed = start.copy(), start.copy()
    minimum.run_lap(chain, 0, 6, False, capped, start.copy())
    minimum.run_lap(chain, 0, 6, True, relaxed, start.copy())
    assert {stock: cost for stock, cost in enumerate(capped) if cost < NEVER // 2} == slow_lap(chain, start, 6)
    unlimited = slow_lap(chain, [*start, *[start[-1]] * 6], 24)
    assert all(relaxed[min(stock, 5)] <= cost for stock, cost in unlimited.items())


def test_more_laps_bring_the_closing_prices_nearer_the_cheapest_cycle(monkeypatch):
    random = np.random.default_rng(0)
    count, top = 60, 8
    chains = minimum.WholeChains(
        sign=np.tile([1, -1], count),
        hold=random.integers(0, 200, 2 * count),
        room=np.full(2 * count, 99),
        event=random.integers(-3000, 3000, (2 * count, 3)),
        light=random.integers(0, 3000, (2 * count, 3)),
        first_listed=np.zeros(2 * count + 1, int),
        listed=np.zeros((0, 1), int),
    )

    def cheapest_cycle(first):
        lap = np.where(np.eye(top + 1), 0, NEVER)
        for row in lap:
            minimum.run_lap(chains, first, first + 2, False, row, row.copy())
        weeks = itertools.accumulate([lap.astype(float)] * (top + 1), lambda a, b: (a[:, :, None] + b).min(axis=1))
        return min(cost.diagonal().min() / length for length, cost in enumerate(weeks, 1))

    def losses():
        found = [minimum._best_closing(chains, np.array([2 * n, 2 * n + 2]), top, False, 0)[0] for n in range(count)]
        return np.array([cheapest_cycle(2 * n) for n in range(count)]) - found

    usual = losses()
    monkeypatch.setattr(minimum, "_MOST_LAPS", 8)
    assert usual.min() >= 0
    assert usual.sum() < losses().sum()


def test_fitted_prices_keep_under_every_arc_and_touch_one(example_week):
    task = task_of(example_week)
    costs, arcs, nodes = WholeCosts.of(task), task.exact_arcs, task.network.ground_count
    light = np.random.default_rng(0).integers(0, costs.light_fixed.max(), (1, nodes, 3))
    fitting.fit_to_arcs(costs, np.zeros((1, nodes), int), np.ones((1, 1), int), light, np.zeros(0, int), Threads(1))
    true_cost = costs.light_fixed[:, None] + np.outer(costs.light_unit[0], [1, 2, 3])
    slack = true_cost - light[0, arcs.tail] - light[0, arcs.head]
    assert light.min() >= 0
    for node in {*arcs.tail, *arcs.head}:
        assert (slack[(arcs.tail == node) | (arcs.head == node)].min(axis=0) == 0).all()
