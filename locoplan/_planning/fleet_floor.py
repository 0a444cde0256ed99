"""The fewest locomotives that a week takes at any cost, and what makes up that count."""

from typing import Any

import numpy as np

from locoplan._base.budget import Budget
from locoplan._network.light_arcs import exact_light_arcs
from locoplan._network.peaks import Peaks
from locoplan._network.space_time import Network
from locoplan._solving.native.parameters import STARTING
from locoplan._solving.native.search.mixed.shortage import fewest_owned
from locoplan._solving.task import Incumbent, Task
from locoplan._week.week import WeekData

_MOST_SECONDS = 60


def fleet_floor(week: WeekData, network: Network) -> dict[str, Any]:
    """`fleet_floor` in summary.json. `working` is None if the week is too large for the circulation that proves it."""
    fleet = week.ruled_fleet
    peaks = Peaks.of(network, fleet)
    working = 0
    if network.leg_count <= STARTING.whole_circulation_legs:
        arcs = exact_light_arcs(network)
        counting = Incumbent(Task(network, fleet, arcs, arcs), lambda _: None, Budget.of(_MOST_SECONDS, None))
        working = fewest_owned(counting, list(range(fleet.type_count)))
    fewest = int(fleet.owning.owned(np.array(max(working, peaks.busy))).min())
    return peaks._asdict() | {"working": working or None, "fewest": fewest}
