import math

import numpy as np
import pytest

from locoplan._verifying.certificate import BARRED, LARGEST_LUMP, LARGEST_PRICE, MOST_STOCKS
from locoplan._verifying.terminal_minimum import TerminalNodes, terminal_minimum


def of_groups(groups, closing):
    """Each group's stops are as for one group alone, and all have the same arrivals, room and count of listed arcs."""
    arrives, *_, room, _ = groups[0]
    by_group = (np.stack(column, axis=1) for column in zip(*(stops[1:4] for stops in groups), strict=True))
    listed = [np.stack(ends, axis=1) for ends in zip(*(stops.listed for stops in groups), strict=True)]
    return terminal_minimum(TerminalNodes(arrives, *by_group, room, listed), closing)


def of_one_group(stops, closing):
    return of_groups([stops], closing[None])


def plain_minimum(stops, closing):
    """State by state, in Python's integers."""
    top = len(closing) - 1

    def moved(cost, choices, rising):
        after = [math.inf] * (top + 1)
        for stock, so_far in enumerate(cost):
            for units, price in choices:
                falls_to = range(max(top - units, 0), top + 1) if stock == top else [stock - units]
                for reached in [min(stock + units, top)] if rising else falls_to:
                    if reached >= 0:
                        after[reached] = min(after[reached], so_far + price)
        return after

    def with_light_trains(cost, prices, rising):
        choices = [(0, 0), *((units, price) for units, price in enumerate(prices, 1) if price < BARRED)]
        while (after := moved(cost, choices, rising)) != cost:
            cost = after
        return cost

    cost = [price if stock <= stops.room[-1] else math.inf for stock, price in enumerate(closing.tolist())]
    for arrives, event, light, hold, room, listed in zip(*(column.tolist() for column in stops), strict=True):
        if arrives:
            cost = moved(cost, list(enumerate(event)), True)
        cost = with_light_trains(cost, light, not arrives)
        for prices in listed:
            cost = moved(cost, list(enumerate(prices)), not arrives)
        if not arrives:
            cost = moved(cost, list(enumerate(event)), False)
        cost = [so_far + hold * stock if stock <= room else math.inf for stock, so_far in enumerate(cost)]
    return min(so_far - price for so_far, price in zip(cost, closing.tolist(), strict=True))


def random_stops(random, count, largest, barred_events):
    event = random.integers(-largest, largest, (count, 4))
    light = random.integers(0, largest, (count, 3))
    event[random.random(event.shape) < barred_events] = BARRED
    light[random.random(light.shape) < 0.4] = BARRED
    room = random.choice([2, MOST_STOCKS], count) if barred_events == 0 else np.full(count, MOST_STOCKS)
    listed = random.integers(-largest, largest, (count, 2, 3)) * [0, 1, 1]
    return TerminalNodes(random.random(count) < 0.5, event, light, random.integers(0, largest, count), room, listed)


@pytest.mark.parametrize("seed", range(20))
def test_it_is_the_plain_programme_at_the_engine_s_sizes(seed):
    random = np.random.default_rng(seed)
    largest = [9, 2**46][seed % 2]
    stops = random_stops(random, 12, largest, barred_events=0)
    closing = random.integers(-largest, largest, random.integers(1, 9))
    assert of_one_group(stops, closing) == plain_minimum(stops, closing)


def test_groups_that_are_taken_at_once_do_not_affect_each_other():
    random = np.random.default_rng(0)
    first = random_stops(random, 12, 50, barred_events=0)
    second = random_stops(random, 12, 50, barred_events=0)._replace(arrives=first.arrives, room=first.room)
    closing = random.integers(-50, 50, (2, 7))
    assert of_groups([first, second], closing) == plain_minimum(first, closing[0]) + plain_minimum(second, closing[1])


@pytest.mark.parametrize("barred_events", [0, 0.7, 1])
def test_at_the_largest_sizes_it_is_never_above_the_plain_programme(barred_events):
    random = np.random.default_rng(0)
    stops = random_stops(random, 100, LARGEST_PRICE, barred_events)
    closing = random.integers(-LARGEST_LUMP, LARGEST_LUMP, 6)
    plain = plain_minimum(stops, closing)
    assert plain - abs(plain) - 100 * LARGEST_PRICE <= of_one_group(stops, closing) <= plain


def test_no_sum_overflows_with_the_most_stocks_and_the_dearest_prices():
    # Every choice costs the same, and it is best to keep no stock. The total is far beyond 64 bits.
    count = 40
    event = np.full((count, 3), BARRED)
    stops = TerminalNodes(
        np.arange(count) % 2 == 0,
        event,
        np.full((count, 1), LARGEST_LUMP),
        np.full(count, 3 * LARGEST_PRICE),
        np.full(count, MOST_STOCKS),
        np.zeros((count, 0, 1), int),
    )
    assert of_one_group(stops, np.full(MOST_STOCKS, LARGEST_LUMP)) == count * BARRED
