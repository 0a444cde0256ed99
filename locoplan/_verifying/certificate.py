"""Turn a published certificate into whole numbers of bounded size, or refuse it."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._base.only_type import ONLY_TYPE
from locoplan._plan.files import read_table

# These sizes, in steps of one over the price scale, keep every sum in `recompute_bound` inside 64 bits.
LARGEST_PRICE = 2**50  # A worth, a permit, a hold or an event price.
LARGEST_LUMP = 2**57  # A light train's or a stock's price.
BARRED = 2**59  # Stands for infinity. The proof holds for any prices, so it holds for this one.
MOST_STOCKS = 2**13
_LARGEST_EXPONENT = 80
_MOST_KINDS = 16
_MOST_GROUPS = 64
_RUN_LEG = ["train_id", "start_day", "leg"]
_NODE = [*_RUN_LEG, "side"]
_STOCK = ["terminal_id", "units", "price"]
_CAP = ["terminal_id", "units"]


class InvalidPrices(Exception):
    """The prices break a condition of the proof."""


class ListedArcs(NamedTuple):
    """The arcs whose part-filled train has prices of its own. Each array is by arc, and then tail and head."""

    node: Ints
    price: Ints  # Further by group, and by the group's units in that train, from 0.


class Prices(NamedTuple):
    """The nodes are each leg's departure, in the order of the legs, and then each leg's arrival."""

    kind_of_type: Ints
    type_price: Floats | None  # In cost units. None if the certificate states none.
    members: Ints  # By group and kind, 1 if the kind is in the group.
    worth: Ints  # By node and kind.
    permit: Ints
    hold: Ints | None  # By node and group. None if there is one group, which pays all that waiting costs.
    event: Ints  # By node, group, and the group's units that a train leaves or takes, from 0.
    light: Ints  # By node, group, and the group's units in a light train, from 1.
    stock: list[dict[str, Ints]]  # For each group and terminal, by its stock as the week turns.
    listed: ListedArcs
    parking: dict[str, int]  # The caps that the proof counts on, by terminal.


def read_certificate(folder: Path, operations: Mapping[str, int]) -> dict[str, pd.DataFrame]:
    """Its tables, not yet checked."""
    tables = _read_node_and_stock_prices(folder, operations)
    group = ["group"] if "type_prices" in tables else []
    optional = {"arc_prices": [*group, "arc", *_NODE, *_listed_columns(operations)], "parking_caps": _CAP}
    optional["depot_stops"] = ["terminal_id", "minute"]
    there = {name: columns for name, columns in optional.items() if (folder / f"{name}.parquet").exists()}
    return tables | {name: read_table(folder, name, columns) for name, columns in there.items()}


def _read_node_and_stock_prices(folder: Path, operations: Mapping[str, int]) -> dict[str, pd.DataFrame]:
    """There are two more tables if the certificate tells types apart."""
    by_count = [*_event_columns(operations), *_light_columns(operations)]
    if not (folder / "type_prices.parquet").exists():
        return {
            "node_prices": read_table(folder, "node_prices", [*_NODE, "worth", "permit", *by_count]),
            "stock_prices": read_table(folder, "stock_prices", _STOCK),
        }
    types = read_table(folder, "type_prices", ["type_id", "kind", "price"])
    worths = _worth_columns(min(types["kind"].nunique(), _MOST_KINDS))
    return {
        "type_prices": types,
        "node_prices": read_table(folder, "node_prices", [*_NODE, *worths, "permit"]),
        "group_prices": read_table(folder, "group_prices", ["group", *_NODE, "hold", *by_count]),
        "stock_prices": read_table(folder, "stock_prices", ["group", *_STOCK]),
    }


def whole_prices(legs: pd.DataFrame, tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> Prices:
    """The prices times their scale, for those legs. Raises InvalidPrices."""
    scale = summary["price_scale"]
    mantissa, exponent = math.frexp(scale)
    if mantissa != 0.5 or abs(exponent) > _LARGEST_EXPONENT:
        raise InvalidPrices(f"price_scale is {scale!r}, which is out of range or not a power of two.")
    operations = summary["settings"]["operations"]
    type_ids = tables["locomotive_types"]["type_id"].tolist() or [ONLY_TYPE]
    nodes = tables["node_prices"]
    if by_type := "type_prices" in tables:
        kind_of_type, type_price = _type_prices(tables["type_prices"], type_ids)
        worths = _worth_columns(kind_of_type.max() + 1)
        groups = tables["group_prices"]
        stocks = tables["stock_prices"]
    else:
        kind_of_type = np.zeros(len(type_ids), np.int64)
        type_price = None
        worths = ["worth"]
        groups = nodes.assign(group=1)
        stocks = tables["stock_prices"].assign(group=1)
    node_numbers = _node_numbers(legs)
    rows = _rows_of(node_numbers, nodes, "node_prices")
    numbers, of_row, of_stock = _groups(groups, stocks, len(worths))
    places = [np.flatnonzero(of_row == number) for number in numbers]
    group_rows = np.stack([own[_rows_of(node_numbers, groups.iloc[own], "group_prices")] for own in places], axis=1)
    event = _whole(groups[_event_columns(operations)], scale, -LARGEST_PRICE, LARGEST_PRICE, may_bar=True)
    terminals = {*legs["from_terminal"], *legs["to_terminal"]}
    return Prices(
        kind_of_type=kind_of_type,
        type_price=type_price,
        members=numbers[:, None] >> np.arange(len(worths)) & 1,
        worth=_whole(nodes[worths], scale, -LARGEST_PRICE, LARGEST_PRICE)[rows],
        permit=_whole(nodes[["permit"]], scale, 0, LARGEST_PRICE)[rows, 0],
        hold=_whole(groups[["hold"]], scale, -LARGEST_PRICE, LARGEST_PRICE)[group_rows, 0] if by_type else None,
        event=np.minimum(event, BARRED // len(numbers))[group_rows],  # A train is paid all the groups' prices.
        light=_whole(groups[_light_columns(operations)], scale, 0, LARGEST_LUMP, may_bar=True)[group_rows],
        stock=[_stock_prices(stocks[of_stock == number], terminals, scale) for number in numbers],
        listed=_listed_arcs(legs, tables, numbers, operations, scale),
        parking=_parking_caps(tables.get("parking_caps", pd.DataFrame(columns=_CAP, dtype=int)), terminals),
    )


def _type_prices(table: pd.DataFrame, type_ids: list[str]) -> tuple[Ints, Floats]:
    """The kind and the price of each of those types."""
    if len(table) != len(type_ids) or set(table["type_id"]) != set(type_ids):
        raise InvalidPrices("type_prices does not have one row for each of this plan's types.")
    table = table.set_index("type_id").loc[type_ids]
    kinds = _whole(table[["kind"]], 1.0, 0, _MOST_KINDS - 1)[:, 0]
    if len(set(kinds)) != kinds.max() + 1:
        raise InvalidPrices("type_prices does not number the kinds from 0 up.")
    _require_numbers(table[["price"]])
    return kinds, table["price"].to_numpy(float)


def _groups(groups: pd.DataFrame, stocks: pd.DataFrame, kind_count: int) -> tuple[Ints, Ints, Ints]:
    """The groups' numbers, in which bit k stands for kind k; and the group of each row of the two tables."""
    of_row, of_stock = (_whole(table[["group"]], 1.0, 1, 2**kind_count - 1)[:, 0] for table in (groups, stocks))
    numbers = np.unique(of_row)
    if not 1 <= len(numbers) <= _MOST_GROUPS:
        raise InvalidPrices(f"group_prices has {len(numbers):,} groups, where it may have 1 to {_MOST_GROUPS}.")
    if not np.isin(of_stock, numbers).all():
        raise InvalidPrices("stock_prices has a group that group_prices lacks.")
    return numbers, of_row, of_stock


def _listed_arcs(
    legs: pd.DataFrame, tables: Mapping[str, pd.DataFrame], groups: Ints, operations: Mapping[str, int], scale: float
) -> ListedArcs:
    columns = _listed_columns(operations)
    if "arc_prices" not in tables:
        return ListedArcs(np.zeros((0, 2), np.int64), np.zeros((0, 2, len(groups), len(columns) + 1), np.int64))
    table = tables["arc_prices"] if "type_prices" in tables else tables["arc_prices"].assign(group=1)
    arc, group = _whole(table[["arc", "group"]], 1.0, 0, 2**40).T
    places = _node_numbers(legs)
    node = np.array([places.get(tuple(key), -1) for key in table[_NODE].to_numpy(object).tolist()], np.int64)
    if (node < 0).any():
        raise InvalidPrices("arc_prices has a row for a leg that this plan lacks.")
    shape = (len(node) // (2 * len(groups)), 2, len(groups))
    order = np.lexsort((group, node < len(legs), arc))
    if len(order) % (2 * len(groups)) == 0:
        arc, group, node = np.array([arc, group, node])[:, order].reshape(3, *shape)
        is_head = node < len(legs)
        is_complete = (arc == arc[:, :1, :1]) & (group == groups) & (is_head == [[False], [True]])
        ends = node[:, :, 0]
        if (is_complete & (node == node[:, :, :1])).all() and len(np.unique(ends, axis=0)) == len(ends):
            price = np.pad(_whole(table[columns], scale, -LARGEST_PRICE, LARGEST_PRICE), ((0, 0), (1, 0)))
            return ListedArcs(ends, price[order].reshape(*shape, len(columns) + 1))
    raise InvalidPrices("arc_prices does not have each of its arcs once, with one row for each end and group.")


def _parking_caps(table: pd.DataFrame, terminals: set[str]) -> dict[str, int]:
    if not set(table["terminal_id"]) <= terminals or table["terminal_id"].duplicated().any():
        raise InvalidPrices("parking_caps does not have one row at most for each of this plan's terminals.")
    return dict(zip(table["terminal_id"], _whole(table[["units"]], 1.0, 0, 2**40)[:, 0].tolist(), strict=True))


def _worth_columns(kind_count: int) -> list[str]:
    return [f"worth_{kind}" for kind in range(kind_count)]


def _event_columns(operations: Mapping[str, int]) -> list[str]:
    return [f"event_{units}" for units in range(operations["max_units_per_train"] + 1)]


def _light_columns(operations: Mapping[str, int]) -> list[str]:
    return [f"light_{units}" for units in range(1, operations["max_units_per_light_train"] + 1)]


def _listed_columns(operations: Mapping[str, int]) -> list[str]:
    return [f"price_{units}" for units in range(1, operations["max_units_per_light_train"])]


def _node_numbers(legs: pd.DataFrame) -> dict[tuple[Any, ...], int]:
    """The number of each leg's departure, and then of each leg's arrival, by its keys."""
    keys = legs[_RUN_LEG].to_numpy().tolist()
    nodes = [(*key, side) for side in ("departure", "arrival") for key in keys]
    return {key: number for number, key in enumerate(nodes)}


def _rows_of(wanted: Mapping[tuple[Any, ...], int], nodes: pd.DataFrame, name: str) -> Ints:
    """Where each of the wanted nodes stands among those rows of the named table."""
    if len(nodes) == len(wanted):
        places = {tuple(key): row for row, key in enumerate(nodes[_NODE].to_numpy(object).tolist())}
        if places.keys() == set(wanted):
            return np.array([places[key] for key in wanted])
    raise InvalidPrices(f"{name} does not have one row for each end of each of this plan's legs.")


def _stock_prices(table: pd.DataFrame, terminals: set[str], scale: float) -> dict[str, Ints]:
    if set(table["terminal_id"]) != terminals:
        raise InvalidPrices("stock_prices is not for this plan's terminals.")
    prices = _whole(table[["price"]], scale, -LARGEST_LUMP, LARGEST_LUMP)[:, 0]
    units = _whole(table[["units"]], 1.0, 0, MOST_STOCKS - 1)[:, 0]
    by_terminal = {}
    for terminal, places in table.groupby("terminal_id").indices.items():
        rows = np.asarray(places)[np.argsort(units[places])]
        if not np.array_equal(units[rows], np.arange(len(rows))):
            raise InvalidPrices(f"stock_prices does not have one row for each stock at {terminal}, from 0 up.")
        by_terminal[str(terminal)] = prices[rows]
    return by_terminal


def _whole(table: pd.DataFrame, scale: float, low: int, high: int, may_bar: bool = False) -> Ints:
    """The table times the scale. With `may_bar`, infinity is allowed too, and becomes BARRED."""
    _require_numbers(table)
    stated = table.to_numpy(float)
    with np.errstate(over="ignore"):
        scaled = stated * scale
    is_barred = may_bar & (stated == np.inf)
    in_range = is_barred | ((low <= scaled) & (scaled <= high))
    for is_right, complaint in ((in_range, "out of range"), (scaled == np.floor(scaled), "not whole on its scale")):
        if not is_right.all():
            row, place = np.argwhere(~is_right)[0]
            raise InvalidPrices(f"In row {row + 1:,}, {table.columns[place]} is {stated[row, place]}: {complaint}.")
    return np.where(is_barred, BARRED, scaled).astype(np.int64)


def _require_numbers(table: pd.DataFrame) -> None:
    for column, values in table.items():
        if not pd.api.types.is_numeric_dtype(values):
            raise InvalidPrices(f"The column {column} does not hold numbers.")
