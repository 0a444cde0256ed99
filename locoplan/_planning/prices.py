"""The solve's prices as tables: the certificate, and what it suggests a locomotive is worth."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from locoplan._base.arrays import Floats, Ints
from locoplan._base.clock import WEEK, with_clock
from locoplan._network.space_time import Network
from locoplan._plan.schema import TABLES
from locoplan._solving.task import NEVER, Certificate
from locoplan._week.week import WeekData


def certificate_tables(week: WeekData, network: Network, certificate: Certificate | None) -> dict[str, pd.DataFrame]:
    """The certificate as it is published, in cost units. The scale is a power of two, so nothing is lost."""
    if certificate is None:
        return {}

    def in_money(prices: Ints) -> Floats:
        return np.where(prices >= NEVER, np.inf, prices / certificate.scale)

    nodes = np.append(network.call_nodes, network.free_nodes)
    columns = {"worth": in_money(certificate.worth[nodes]), "permit": in_money(certificate.permit[nodes])}
    columns |= {f"event_{units}": prices for units, prices in enumerate(in_money(certificate.event[nodes]).T)}
    columns |= {f"light_{units}": prices for units, prices in enumerate(in_money(certificate.light[nodes]).T, 1)}
    closing = {
        "terminal_id": np.repeat(network.terminals, [len(prices) for prices in certificate.closing]),
        "units": np.concatenate([np.arange(len(prices)) for prices in certificate.closing]),
        "price": in_money(np.concatenate(certificate.closing)),
    }
    return {"node_prices": _sides(week).join(pd.DataFrame(columns)), "stock_prices": pd.DataFrame(closing)}


def _sides(week: WeekData) -> pd.DataFrame:
    """The keys of node_prices: each leg's departure, then each leg's arrival."""
    legs = week.legs[["train_id", "start_day", "leg"]]
    return pd.concat([legs.assign(side="departure"), legs.assign(side="arrival")], ignore_index=True)


def terminal_prices(
    week: WeekData, network: Network, certificate: Mapping[str, pd.DataFrame], fleet_price: float
) -> pd.DataFrame:
    """The worths in a certificate's tables, interpolated to each hour.

    Worths fall by a week's ownership each week, and only their differences have meaning. So that trend is taken out,
    and the average over all departing units is set to 0.
    """
    if not certificate:
        return pd.DataFrame(columns=list(TABLES["terminal_prices"].columns))
    per_minute = (network.settings.costs.ownership_per_week + fleet_price) / WEEK
    level = per_minute * network.node_minute[: network.ground_count]
    worths = _sides(week).merge(certificate["node_prices"], how="left")["worth"].to_numpy(float)
    level[np.append(network.call_nodes, network.free_nodes)] += worths
    level -= np.average(level[network.call_nodes], weights=week.fleet.fewest_units + 1e-9)
    minutes = np.arange(0, WEEK, 60)
    parts = []
    for first, end in zip(network.first_node[:-1] + 1, network.first_node[1:], strict=True):
        parts.append(np.interp(minutes, network.node_minute[first:end], level[first:end], period=WEEK))
    premium = np.concatenate(parts)
    count = len(parts)
    table = pd.DataFrame(
        {
            "terminal_id": np.repeat(network.terminals, len(minutes)),
            "minute": np.tile(minutes, count),
            "value": (premium + per_minute * np.tile(WEEK - minutes, count)).round(2),
            "premium": premium.round(2),
        }
    )
    return with_clock(table, "minute", "")
