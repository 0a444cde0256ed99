"""Check that the diagrams are the rotations, week by week."""

from collections.abc import Iterator

import pandas as pd

from locoplan._base.clock import WEEK, with_clock
from locoplan._verifying.faults import Tables, differences

_MOVE = ["diagram", "activity", "train_id", "day", "from_station", "to_station", "departure_time", "arrival_time"]


def diagram_faults(moves: pd.DataFrame, tables: Tables, fleet: int) -> Iterator[str]:
    """`moves` are the itineraries of rotations that are sound."""
    rotations = tables["rotation_summary"].set_index("rotation_id").sort_index()
    weeks = rotations["locomotives"]
    if weeks.min() < 0 or sum(weeks.tolist()) != fleet or tables["diagrams"]["diagram"].nunique() != fleet:
        yield "There is not one diagram for each locomotive."
        return
    first = weeks.cumsum() - weeks + 1
    links = [
        (start + week, type_id, start + (week + 1) % length)
        for start, length, type_id in zip(first, weeks, rotations["type_id"], strict=True)
        for week in range(length)
    ]
    due_links = pd.DataFrame(links, columns=["diagram", "type_id", "next_diagram"])
    yield from differences("diagrams", tables["diagrams"][due_links.columns].drop_duplicates(), due_links)
    moves = moves[moves["kind"] != "outage"].assign(arrives=moves["start_minute"] + moves["minutes"])
    due = with_clock(with_clock(moves, "start_minute", "departure_"), "arrives", "arrival_").assign(
        diagram=moves["rotation_id"].map(first) + moves["start_minute"] % moves["length"].clip(lower=1) // WEEK,
        day=lambda rows: rows["departure_day"],
        from_station=moves["from_terminal"],
        to_station=moves["to_terminal"],
    )
    stated = tables["diagrams"]
    is_empty_week = (stated["activity"] == "idle") & ~stated["diagram"].isin(due["diagram"])
    yield from differences("diagrams", stated[~is_empty_week], due[_MOVE])
