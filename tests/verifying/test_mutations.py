"""However a certificate, a table or the summary is changed, no more is confirmed than the MIP's optimum."""

import copy
import functools
import math

import numpy as np
import pandas as pd
import pytest

from locoplan._planning.build import build_plan
from locoplan._verifying.certificate import InvalidPrices
from locoplan._verifying.recompute_bound import recompute_bound
from tests.solving.test_limits import RULES, ruled_week
from tests.verifying.publications import (
    claim_bound,
    confirmed_bound,
    edit_summary,
    edit_table,
    swallow_the_costs,
    verify,
    with_cheaper_events,
)
from tests.weeks import by_engine, by_mip, make_week, random_week, seeds, solution_of, task_of

NATIVE = {"solve__engine": "native", "solve__work_limit": 0.03}
ODD_NUMBERS = [0, -1, 0.5, 1 / 3, 5e-324, 1e-30, 1e30, -1e30, 1.7e308, 2.0**53, 2.0**63, math.inf, -math.inf, math.nan]
ODD_VALUES = [*ODD_NUMBERS, None, True, "", "7", "optimal", "highs", [], ["A"], {}, 1, 3, 2**64, 10**400]
TABLES = [
    *("assignments", "work_events", "light_moves", "terminal_inventory", "activity", "transit_times", "terminals"),
    *("baseline_work_events", "rotations", "node_prices", "stock_prices"),
]


def pick(random, choices):
    return choices[random.integers(len(choices))]


def mutated_table(random, table, step):
    """One change of rows, or of the values in some rows of some columns. `step` is the least whole change."""
    if table.empty:
        return table
    some = random.random(len(table)) < pick(random, [0.05, 0.5, 1.0])
    some[random.integers(len(table))] = True
    if random.random() < 0.2:
        rearranged = [table[~some], pd.concat([table, table[some]]), table.sample(frac=1, random_state=random)]
        return pick(random, rearranged).reset_index(drop=True)
    table = table.copy()
    keys = ["train_id", "start_day", "leg", "side"] if "side" in table and random.random() < 0.9 else []
    column = pick(random, [name for name in table if name not in keys])
    if not pd.api.types.is_numeric_dtype(table[column]):
        table.loc[some, column] = pick(random, [None, "", "Z", *table[column]])
        return table
    kind = column.partition("_")[0]
    columns = [name for name in table if name.startswith(f"{kind}_")] if kind in ("event", "light") else [column]
    columns = pick(random, [columns, [column]])
    values = table[columns].to_numpy(float, na_value=np.nan, copy=True)
    size = step * 2.0 ** random.integers(0, pick(random, [4, 32, 64])) * pick(random, [1, -1])
    noise = size * random.integers(-3, 4, values.shape)
    with np.errstate(all="ignore"):
        changed = [values + size, values + noise, values * pick(random, [0, -1, 2, 0.5, 1 + 1e-9, 1e20])]
        changed += [values + size, values + pick(random, ODD_NUMBERS), np.full_like(values, pick(random, ODD_NUMBERS))]
    values[some] = pick(random, changed)[some]
    table[columns] = values
    return table


def mutated_certificate(random, certificate, summary):
    scale = summary["price_scale"]
    nodes = certificate["node_prices"]
    stocks = certificate["stock_prices"]
    kind = random.integers(11)
    if kind == 0:
        summary["price_scale"] = scale * pick(random, [2.0 ** random.integers(-70, 70), 3, 1 / 3, -1, 1e300, math.nan])
    elif kind == 1:
        summary["fleet_price"] = pick(random, [*ODD_NUMBERS, 2.0 ** random.integers(-10, 70)])
    elif kind == 2:  # What the trains gain here, the terminals must lose, however large their other prices.
        stocks = stocks.assign(price=stocks.price + 2.0 ** random.integers(40, 110) / scale)
        nodes = with_cheaper_events(nodes, 2.0 ** random.integers(0, 51) / scale)
    elif kind == 3:
        stocks = stocks[stocks.units <= random.integers(3)]
    elif kind == 4:
        stocks = mutated_table(random, stocks, 1 / scale)
    elif kind in (5, 6):  # Well formed, and large enough to change what the pieces choose.
        nodes = nodes.assign(event_1=nodes.event_1 + random.integers(-900, 900, len(nodes)))
    else:
        nodes = mutated_table(random, nodes, 1 / scale)
    return certificate | {"node_prices": nodes, "stock_prices": stocks}


def week_for(seed):
    """In turn: extreme costs, a work-event rule, and a fleet limit that binds."""
    if seed % 3 == 0:
        return random_week(seed, **NATIVE)
    if seed % 3 == 1:
        return ruled_week(seed, work_events__rule=RULES[seed // 3 % len(RULES)], work_events__budget=1, **NATIVE)
    runs = [[("A", "B", 1000, 1100, 2)], [("B", "A", 950, 1050, 1)]]
    return make_week(runs, {("A", "B"): 100}, costs__ownership_per_week=40 + seed, limits__max_fleet=3, **NATIVE)


@pytest.mark.parametrize("seed", seeds(15, quick=3))
@pytest.mark.slow
def test_no_changed_certificate_proves_more_than_the_optimum(seed):
    random = np.random.default_rng(seed)
    week = week_for(seed)
    task = task_of(week)
    optimum = by_mip(task).cost
    plan = build_plan(week, task.network, solution_of(by_engine(task)))
    bounds = []
    for _ in range(12 if seed < 3 else 30):
        summary = copy.deepcopy(plan.summary)
        certificate = mutated_certificate(random, plan.certificate, summary)
        if random.random() < 0.3:
            name = pick(random, sorted({"node_prices", "arc_prices"} & set(certificate)))
            certificate[name] = mutated_table(random, certificate[name], 1 / plan.summary["price_scale"])
        legs = {"assignments": plan.tables["assignments"].sample(frac=1, random_state=random)}
        try:
            bounds.append(recompute_bound(plan.tables | certificate | pick(random, [legs, {}, {}]), summary))
        except InvalidPrices:
            continue
        assert bounds[-1] <= optimum * (1 + 1e-12) + 1e-9
    assert len(set(bounds)) > 1, "the changes must get past the checks of form"


def mutate_summary(random, summary):
    places = [summary, summary, summary["cost"], summary["settings"]]
    places += [summary["settings"][name] for name in ("costs", "operations", "work_events", "limits")]
    place = pick(random, places)
    key = pick(random, sorted(place))
    if random.random() < 0.1:
        del place[key]
    elif isinstance(place[key], int | float) and random.random() < 0.5:
        place[key] = pick(random, [place[key] + 1, place[key] - 1, place[key] * 2, place[key] / 2**20])
    else:
        place[key] = pick(random, ODD_VALUES)


@pytest.mark.parametrize("seed", seeds(36, quick=2))
@pytest.mark.slow
def test_no_changed_publication_has_more_confirmed_than_the_optimum(
    seed, folder, dear_plan, tiny_input, tiny_optimum, capsys
):
    random = np.random.default_rng(seed)
    # For a solver's bound, the command says how much the prices prove, whatever that is.
    claim_bound(folder, dear_plan.total_cost, pick(random, ["highs", "highs", "prices"]))
    if seed % 3 == 0:
        edit_summary(folder, functools.partial(mutate_summary, random))
    for _ in range(seed % 3):
        name = pick(random, TABLES)
        step = 1 / dear_plan.summary["price_scale"] if name.endswith("prices") else 1
        edit_table(folder, name, functools.partial(mutated_table, random, step=step))
    status, text = verify(capsys, folder, "--strict")
    if confirmed_bound(text) > tiny_optimum + 0.05:
        # That can be true only of another week, or of other settings.
        status, text = verify(capsys, folder, "--input", tiny_input)
        assert (status, confirmed_bound(text)) == (1, 0) or "Planned with" in text, text
    else:
        assert status in (1, 2), text


def test_prices_that_swallow_the_costs_are_refused(folder, dear_plan, capsys):
    swallow_the_costs(folder)
    claim_bound(folder, dear_plan.total_cost)
    status, text = verify(capsys, folder)
    assert (status, "price is 1e+30: out of range" in text, confirmed_bound(text)) == (1, True, 0)


def test_the_largest_prices_allowed_cancel_exactly(dear_plan):
    scale = dear_plan.summary["price_scale"]
    # With one state, a terminal pays its closing price and gets it back. In floating point it would lose 5 bits.
    stocks = dear_plan.certificate["stock_prices"].query("units == 0")
    nodes = dear_plan.certificate["node_prices"]
    plain = {"node_prices": nodes, "stock_prices": stocks.assign(price=0.0)}
    shifted = {
        "node_prices": with_cheaper_events(nodes, (2**49 + 1) / scale),
        "stock_prices": stocks.assign(price=2**57 / scale),
    }
    tables = dear_plan.tables | dear_plan.certificate
    assert recompute_bound(tables | shifted, dear_plan.summary) == recompute_bound(tables | plain, dear_plan.summary)
