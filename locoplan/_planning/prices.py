"""The solve's prices as tables: the certificate, and its worths by terminal and hour."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from locoplan._base.arrays import UNLIMITED, Floats, Ints
from locoplan._base.clock import WEEK, with_clock
from locoplan._network.space_time import Network
from locoplan._plan.schema import TABLES
from locoplan._solving.task import NEVER, Certificate, ListedPrices
from locoplan._week.fleet import Fleet
from locoplan._week.stays import DEPOT
from locoplan._week.week import WeekData


def certificate_tables(week: WeekData, network: Network, certificate: Certificate | None) -> dict[str, pd.DataFrame]:
    """The certificate as it is published, in cost units. The scale is a power of two, so nothing is lost."""
    if certificate is None:
        return {}
    tables = _node_and_stock_prices(week, network, certificate)
    if certificate.listed and len(certificate.listed.node):
        tables["arc_prices"] = _arc_prices(week, network, certificate, certificate.listed)
    if certificate.parking is not None and (certificate.parking < UNLIMITED).any():
        caps = pd.DataFrame({"terminal_id": network.terminals, "units": certificate.parking})
        tables["parking_caps"] = caps[caps["units"] < UNLIMITED]
    stops = week.duties[week.duties["start_day"] == DEPOT]
    if len(stops):
        tables["depot_stops"] = pd.DataFrame({"terminal_id": stops["from_terminal"], "minute": stops["called"]})
    return tables


def _arc_prices(week: WeekData, network: Network, certificate: Certificate, listed: ListedPrices) -> pd.DataFrame:
    """A row for each group and each end of a listed arc."""
    row_of_node = np.zeros(network.ground_count, np.int64)
    row_of_node[np.append(network.call_nodes, network.free_nodes)] = np.arange(2 * network.leg_count)
    ends = _sides(week).iloc[row_of_node[listed.node]].reset_index(drop=True)
    ends.insert(0, "arc", np.arange(len(ends)) // 2)
    columns = [f"price_{units}" for units in range(1, listed.price.shape[2])]
    groups = [ends.join(pd.DataFrame(price[:, 1:] / certificate.scale, columns=columns)) for price in listed.price]
    return _by_group(certificate, groups) if certificate.types else groups[0]


def _group_numbers(certificate: Certificate) -> Ints:
    """In a group's number, bit k stands for kind k."""
    return np.asarray(certificate.members @ 2 ** np.arange(len(certificate.worth)))


def _by_group(certificate: Certificate, tables: list[pd.DataFrame]) -> pd.DataFrame:
    """The groups' tables as one."""
    stacked = pd.concat(tables, keys=_group_numbers(certificate), names=["group"])
    return stacked.reset_index("group").reset_index(drop=True)


def _node_and_stock_prices(week: WeekData, network: Network, certificate: Certificate) -> dict[str, pd.DataFrame]:
    def in_money(prices: Ints) -> Floats:
        return np.where(prices >= NEVER, np.inf, prices / certificate.scale)

    nodes = np.append(network.call_nodes, network.free_nodes)
    sides = _sides(week)

    def table(columns: Mapping[str, Ints]) -> pd.DataFrame:
        return sides.join(pd.DataFrame({name: in_money(prices[nodes]) for name, prices in columns.items()}))

    def by_count(group: int) -> dict[str, Ints]:
        events = {f"event_{units}": prices for units, prices in enumerate(certificate.event[group].T)}
        return events | {f"light_{units}": prices for units, prices in enumerate(certificate.light[group].T, 1)}

    lengths = [len(prices) for prices in certificate.closing]
    stocks = {
        "terminal_id": np.repeat(network.terminals * len(certificate.members), lengths),
        "units": np.concatenate([np.arange(length) for length in lengths]),
        "price": in_money(np.concatenate(certificate.closing)),
    }
    types = certificate.types
    if types is None:
        columns = {"worth": certificate.worth[0], "permit": certificate.permit} | by_count(0)
        return {"node_prices": table(columns), "stock_prices": pd.DataFrame(stocks)}
    numbers = _group_numbers(certificate)
    groups = [table({"hold": hold} | by_count(group)) for group, hold in enumerate(types.hold)]
    worths = {f"worth_{kind}": worth for kind, worth in enumerate(certificate.worth)}
    return {
        "type_prices": pd.DataFrame(
            {"type_id": week.fleet.names, "kind": types.kind_of_type, "price": types.ownership}
        ),
        "node_prices": table(worths | {"permit": certificate.permit}),
        "group_prices": _by_group(certificate, groups),
        "stock_prices": pd.DataFrame({"group": np.repeat(numbers.repeat(len(network.terminals)), lengths)} | stocks),
    }


def _sides(week: WeekData) -> pd.DataFrame:
    """The keys of node_prices: each leg's departure, then each leg's arrival."""
    legs = week.duties[["train_id", "start_day", "leg"]]
    return pd.concat([legs.assign(side="departure"), legs.assign(side="arrival")], ignore_index=True)


def terminal_prices(
    week: WeekData, network: Network, certificate: Mapping[str, pd.DataFrame], fleet_price: float
) -> pd.DataFrame:
    """The worths in a certificate's tables, interpolated to each hour. They are those of the most useful type.

    Worths fall by a week's ownership each week, and only their differences have meaning. So that trend is taken out,
    and the average over all departing units is set to 0.
    """
    if not certificate:
        return TABLES["terminal_prices"].empty()
    column, ownership = _most_useful(week.fleet, certificate)
    per_minute = (ownership + fleet_price) / WEEK
    level = per_minute * network.node_minute[: network.ground_count]
    worths = _sides(week).merge(certificate["node_prices"], how="left")[column].to_numpy(float)
    level[np.append(network.call_nodes, network.free_nodes)] += worths
    level -= np.average(level[network.call_nodes], weights=week.ruled_fleet.fewest_units + 1e-9)
    minutes = np.arange(0, WEEK, 60)
    parts = []
    for first, end in itertools.pairwise(network.first_node[: len(week.served) + 1]):
        parts.append(np.interp(minutes, network.node_minute[first + 1 : end], level[first + 1 : end], period=WEEK))
    premium = np.concatenate(parts)
    count = len(parts)
    table = pd.DataFrame(
        {
            "terminal_id": np.repeat(week.served, len(minutes)),
            "minute": np.tile(minutes, count),
            "value": (premium + per_minute * np.tile(WEEK - minutes, count)).round(2),
            "premium": premium.round(2),
        }
    )
    return with_clock(table, "minute", "")


def _most_useful(fleet: Fleet, certificate: Mapping[str, pd.DataFrame]) -> tuple[str, float]:
    """The column of worths, and the price of a week's ownership, of the type that can help to pull the most legs.

    Of several, it is the dearest. A certificate that does not tell types apart has those of the cheapest.
    """
    if "type_prices" not in certificate:
        return "worth", float(np.minimum(fleet.ownership_per_week, fleet.extra_per_week).min())
    types = certificate["type_prices"].set_index("type_id").loc[fleet.names]
    legs = np.array([consists.any(axis=0) for consists in fleet.consists])[fleet.need_of_leg].sum(axis=0)
    kind = types["kind"].iloc[np.lexsort((fleet.ownership_per_week, legs))[-1]]
    return f"worth_{int(kind)}", float(types["price"][types["kind"] == kind].min())
