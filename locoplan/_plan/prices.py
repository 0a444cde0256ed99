"""The solve's prices as tables: the certificate, and what it suggests a locomotive is worth."""

import numpy as np
import pandas as pd

from locoplan._arrays import Floats, Ints
from locoplan._clock import WEEK, with_clock
from locoplan._network.space_time import Network
from locoplan._plan.schema import TABLES
from locoplan._solving.task import NEVER, Certificate
from locoplan._week.week import Week


def certificate_tables(week: Week, network: Network, certificate: Certificate | None) -> dict[str, pd.DataFrame]:
    """In cost units. The scale is a power of two, so dividing by it loses nothing."""
    if certificate is None:
        return {}

    def in_money(prices: Ints) -> Floats:
        return np.where(prices >= NEVER, np.inf, prices / certificate.scale)

    nodes, legs = np.append(network.call_nodes, network.free_nodes), week.legs[["train_id", "start_day", "leg"]]
    columns = {"worth": in_money(certificate.worth[nodes]), "permit": in_money(certificate.permit[nodes])}
    columns |= {f"event_{units}": prices for units, prices in enumerate(in_money(certificate.event[nodes]).T)}
    columns |= {f"light_{units}": prices for units, prices in enumerate(in_money(certificate.light[nodes]).T, 1)}
    sides = pd.concat([legs.assign(side="departure"), legs.assign(side="arrival")], ignore_index=True)
    closing = {
        "terminal_id": np.repeat(network.terminals, [len(prices) for prices in certificate.closing]),
        "units": np.concatenate([np.arange(len(prices)) for prices in certificate.closing]),
        "price": in_money(np.concatenate(certificate.closing)),
    }
    return {"node_prices": sides.join(pd.DataFrame(columns)), "stock_prices": pd.DataFrame(closing)}


def terminal_prices(network: Network, certificate: Certificate | None) -> pd.DataFrame:
    """The certificate's worths, interpolated to each hour.

    Worths fall by a week's ownership each week, and only their differences have meaning. So that trend is taken out,
    and the average over all departing units is set to 0.
    """
    if certificate is None:
        return pd.DataFrame(columns=list(TABLES["terminal_prices"].columns))
    ground, per_minute = (
        slice(network.ground_count),
        (network.settings.costs.ownership_per_week + certificate.fleet_price) / WEEK,
    )
    level = certificate.worth / certificate.scale + per_minute * network.node_minute[ground]
    level -= np.average(level[network.call_nodes], weights=network.lower[network.train_arcs] + 1e-9)
    minutes, parts = np.arange(0, WEEK, 60), []
    for first, end in zip(network.first_node[:-1] + 1, network.first_node[1:], strict=True):
        parts.append(np.interp(minutes, network.node_minute[first:end], level[first:end], period=WEEK))
    premium, count = np.concatenate(parts), len(parts)
    table = pd.DataFrame(
        {
            "terminal_id": np.repeat(network.terminals, len(minutes)),
            "minute": np.tile(minutes, count),
            "value": (premium + per_minute * np.tile(WEEK - minutes, count)).round(2),
            "premium": premium.round(2),
        }
    )
    return with_clock(table, "minute", "")
