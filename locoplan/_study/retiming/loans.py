"""A week in which a train may borrow time: take its units a little late, or give them up a little early.

Each loan is a leg that goes nowhere, and back in time. So any engine can choose among them, under every rule.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from locoplan._base.arrays import Ints
from locoplan._base.clock import WEEK
from locoplan._network.building import build_network
from locoplan._network.flow import Flow
from locoplan._planning.layout import task_on
from locoplan._solving.task import Task
from locoplan._study.retiming.fitting import Interest
from locoplan._study.retiming.moves import Moves
from locoplan._study.retiming.windows import Windows
from locoplan._week.shifting import shifted
from locoplan._week.turns import with_turns


class Lending(NamedTuple):
    """A task with loans, and the places among its legs of the week's own duties and of the loans."""

    task: Task
    duties: Ints
    loans: Ints
    borrower: Ints  # The group that each loan is for.

    def dearer(self, factor: float, start: Flow) -> "Lending":
        network = self.task.network
        return self._replace(task=replace(self.task, network=replace(network, toll=factor * network.toll), start=start))


def with_loans(windows: Windows, moves: Moves, later: Ints, earlier: Ints, interest: Interest) -> Lending:
    """The task in which each group may borrow so many minutes, with the moves as its start."""
    week = windows.week
    operations = week.settings.operations
    legs = shifted(week.legs, moves.shifts[windows.group_of_leg])
    turns = with_turns(legs, week.terminals, operations)
    later, earlier = later[windows.group_of_leg], earlier[windows.group_of_leg]
    boarding, alighting = (units.sum(axis=0)[: len(legs)] for units in (moves.boarding, moves.alighting))
    offers = pd.DataFrame(
        {
            "terminal": pd.concat([legs["from_terminal"], legs["to_terminal"]], ignore_index=True),
            "called": np.append(turns["called"] + later, turns["freed"]),
            "minutes": np.append(later, earlier),
            "group": np.tile(windows.group_of_leg, 2),
            "units": np.append(boarding, alighting),
        }
    )
    offers = offers[(offers["minutes"] > 0) & (offers["units"] > 0)].reset_index(drop=True)
    loans = pd.DataFrame({"from_terminal": offers["terminal"], "to_terminal": offers["terminal"]})
    loans = loans.assign(train_id="", leg=1, locomotives=0, max_units=offers["units"], railcar_work="none")
    loans = with_turns(loans.assign(departure_minute=0, arrival_minute=0), week.terminals, operations)
    leaves = (offers["called"] - loans["called"]) % WEEK
    sooner = loans["freed"] - loans["called"] + offers["minutes"]
    loans = loans.assign(departure_minute=leaves, arrival_minute=leaves).drop(columns=["called", "freed"])
    lending = week.with_legs(pd.concat([legs, loans]))
    network = build_network(lending, np.pad(-sooner.to_numpy(), (len(legs), 0)))
    places = len(legs) + np.arange(len(loans))
    toll = network.toll.copy()
    toll[places] = moves.ownership.max() * (interest.a_minute * offers["minutes"] + interest.a_loan)
    duties = np.delete(np.arange(network.leg_count), places)
    task = moves.as_start_of(task_on(lending, replace(network, toll=toll)), duties)
    return Lending(task, duties, places, offers["group"].to_numpy())
