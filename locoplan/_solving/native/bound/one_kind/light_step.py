"""Move one node's light-train prices until its terminal and its arcs agree on how many trains of each size run."""

from locoplan._base.compiled import helper, inline
from locoplan._solving.native.bound.lanes import WIDTH, bits_of, load, lowest, maximum, minimum, splat, store, weight
from locoplan._solving.native.bound.links import left_of_cost
from locoplan._solving.native.bound.one_kind.trains import Parts
from locoplan._solving.native.bound.soft_min import FAR, SURE, Row, only_first
from locoplan._solving.native.bound.stock.chains import Pass
from locoplan._solving.native.bound.stock.light_trains import expect_light_trains, least_light_price, move_light_price


@inline
def set_offer(pieces: Parts, node: int, coldness: float) -> None:
    """The node's one chain makes the whole offer. Its prices start at one unit, which is the second mix."""
    shape = pieces.shape
    for t in range(0, shape.most_light, WIDTH):
        price = load(pieces.prices.light, node * shape.light_row + t) * (1 / coldness)
        store(pieces.links.offer, node * pieces.light_mixes.row + t + 1, price - only_first(shape.most_light - t))


@helper
def move_light_prices(pieces: Parts, how: Pass, node: int, costs: Row) -> None:
    """`costs` is the terminal's soft least cost by the units that the node moves, before their price."""
    shape = pieces.shape
    prices = pieces.prices
    links = pieces.links
    work = costs.values
    ours = costs.start + how.span
    expect_light_trains(shape, prices, how, node, costs, ours)
    at = node * shape.light_row
    likeliest = splat(FAR)
    for t in range(0, shape.most_light, WIDTH):
        price = load(prices.light, at + t)
        expected = splat(1e-30)
        for arc in range(links.first[node], links.first[node] + links.candidates[node]):
            bits = left_of_cost(pieces.light_mixes, links, arc, t + 1) * how.coldness - price
            expected = expected + weight(maximum(bits, -SURE))
        least = least_light_price(pieces.chains, prices, node, t)
        move_light_price(prices, at + t, least, load(work, ours + t), bits_of(expected), how, 0.5)
        belief = (minimum(load(work, ours + t), SURE) + minimum(bits_of(expected), SURE)) * 0.5
        likeliest = minimum(likeliest, belief + only_first(shape.most_light - t))
    pieces.light_belief[node] = lowest(likeliest)
