"""Turn a published certificate into whole numbers of bounded size, or refuse it."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._plan.files import read_table

# These sizes, in steps of one over the price scale, keep every sum in `recompute_bound` inside 64 bits.
LARGEST_PRICE = 2**50  # A worth, a permit or an event price.
LARGEST_LUMP = 2**57  # A light train's or a stock's price.
BARRED = 2**59  # Stands for infinity. The proof holds for any prices, so it holds for this one.
MOST_STOCKS = 2**13
_LARGEST_EXPONENT = 80
_RUN_LEG = ["train_id", "start_day", "leg"]


class InvalidPrices(Exception):
    """The prices break a condition of the proof."""


class Prices(NamedTuple):
    """The first four have a row for each leg's departure, in the order of the legs, then one for each arrival."""

    worth: Ints
    permit: Ints
    event: Ints  # By the units that a train leaves or takes, from 0.
    light: Ints  # By the units in a light train, from 1.
    stock: dict[str, Ints]  # For each terminal, by its stock as the week turns.


def read_certificate(folder: Path, operations: Mapping[str, int]) -> dict[str, pd.DataFrame]:
    """Its two tables, not yet checked."""
    columns = [*_RUN_LEG, "side", "worth", "permit", *_event_columns(operations), *_light_columns(operations)]
    return {
        "node_prices": read_table(folder, "node_prices", columns),
        "stock_prices": read_table(folder, "stock_prices", ["terminal_id", "units", "price"]),
    }


def whole_prices(legs: pd.DataFrame, tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]) -> Prices:
    """The prices times their scale, for those legs. Raises InvalidPrices."""
    scale = summary["price_scale"]
    mantissa, exponent = math.frexp(scale)
    if mantissa != 0.5 or abs(exponent) > _LARGEST_EXPONENT:
        raise InvalidPrices(f"price_scale is {scale!r}, which is out of range or not a power of two.")
    operations = summary["settings"]["operations"]
    nodes = tables["node_prices"]
    rows = _rows_of(legs, nodes)
    return Prices(
        worth=_whole(nodes[["worth"]], scale, -LARGEST_PRICE, LARGEST_PRICE)[rows, 0],
        permit=_whole(nodes[["permit"]], scale, 0, LARGEST_PRICE)[rows, 0],
        event=_whole(nodes[_event_columns(operations)], scale, -LARGEST_PRICE, LARGEST_PRICE, may_bar=True)[rows],
        light=_whole(nodes[_light_columns(operations)], scale, 0, LARGEST_LUMP, may_bar=True)[rows],
        stock=_stock_prices(tables["stock_prices"], {*legs["from_terminal"], *legs["to_terminal"]}, scale),
    )


def _event_columns(operations: Mapping[str, int]) -> list[str]:
    return [f"event_{units}" for units in range(operations["max_units_per_train"] + 1)]


def _light_columns(operations: Mapping[str, int]) -> list[str]:
    return [f"light_{units}" for units in range(1, operations["max_units_per_light_train"] + 1)]


def _rows_of(legs: pd.DataFrame, nodes: pd.DataFrame) -> Ints:
    """Where each leg's departure, and then each leg's arrival, stands in node_prices."""
    keys = legs[_RUN_LEG].to_numpy().tolist()
    wanted = [(*key, side) for side in ("departure", "arrival") for key in keys]
    if len(nodes) == len(wanted):
        places = {tuple(key): row for row, key in enumerate(nodes[[*_RUN_LEG, "side"]].to_numpy(object).tolist())}
        if places.keys() == set(wanted):
            return np.array([places[key] for key in wanted])
    raise InvalidPrices("node_prices does not have one row for each end of each of this plan's legs.")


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
    for column, values in table.items():
        if not pd.api.types.is_numeric_dtype(values):
            raise InvalidPrices(f"The column {column} does not hold numbers.")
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
