"""Among connections that are equally good, take those that are the same each day."""

import itertools
from collections import Counter, defaultdict

import pandas as pd

from locoplan._base.clock import WEEK
from locoplan._plan.moves import Moves
from locoplan._week.services import services

_PASSES = 4
_NEIGHBOURS = 24  # In order of arrival: so many connections of a terminal are tried against each.


def with_same_sources(moves: Moves, links: pd.DataFrame) -> pd.DataFrame:
    """The links, after trades between connections of the same units that take no more locomotives."""
    table = moves.table
    service_of = services(table[table["kind"] == "train"])
    # A move that is no train is known by its ends.
    names = table[["train_id", "leg", "from_terminal", "to_terminal"]].assign(
        train_id=table["train_id"].map(service_of)
    )
    name = names.groupby(list(names.columns), dropna=False).ngroup().tolist()
    freed, called = ((table[column] % WEEK).tolist() for column in ("freed", "called"))
    rows_of: dict[tuple[int, int], list[int]] = defaultdict(list)
    for row, pair in enumerate(links[["inbound", "outbound"]].to_numpy().tolist()):
        rows_of[pair[0], pair[1]].append(row)
    units = links[["type", "units"]].to_numpy().tolist()
    terminal = table["to_terminal"].tolist()
    alike: dict[object, list[tuple[int, int]]] = defaultdict(list)
    for pair in sorted(rows_of, key=lambda pair: freed[pair[0]]):
        if moves.feeder[pair[1]] != pair[0]:
            alike[terminal[pair[0]], *(tuple(units[row]) for row in rows_of[pair])].append(pair)
    outbound = {pair: pair[1] for pair in rows_of}
    count = Counter((name[inbound], name[onward]) for inbound, onward in rows_of)

    def wait(inbound: int, onward: int) -> int:
        return int((called[onward] - freed[inbound]) % WEEK)

    for _, pairs, step in itertools.product(range(_PASSES), alike.values(), range(1, _NEIGHBOURS)):
        for ours, theirs in zip(pairs, pairs[step:] + pairs[:step] if step < len(pairs) else (), strict=False):
            old = [(ours[0], outbound[ours]), (theirs[0], outbound[theirs])]
            new = [(ours[0], outbound[theirs]), (theirs[0], outbound[ours])]
            if sum(itertools.starmap(wait, old)) == sum(itertools.starmap(wait, new)):
                before, after = ([(name[inbound], name[onward]) for inbound, onward in side] for side in (old, new))
                count.subtract(before)
                is_better = sum(map(count.__getitem__, after)) > sum(map(count.__getitem__, before))
                count.update(after if is_better else before)
                if is_better:
                    outbound[ours], outbound[theirs] = outbound[theirs], outbound[ours]
    onward = [outbound[inbound, old] for inbound, old in links[["inbound", "outbound"]].to_numpy().tolist()]
    traded = links.assign(outbound=onward, idle_minutes=list(map(wait, links["inbound"], onward))).astype("int64")
    return traded.groupby(["inbound", "outbound", "type", "idle_minutes"], as_index=False, sort=False)[["units"]].sum()
