"""A plan that is protected against delays or keeps the service limits, in a form that any case of a study can take.

Cases differ only in their costs, their work-event rule and the units that they may have. None of these changes how
late a plan's trains run or when its units are serviced, so a plan keeps its protection in every case that allows it.
"""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from locoplan._base.arrays import Ints
from locoplan._network.limits import events_by_terminal_day
from locoplan._network.space_time import Network
from locoplan._plan.moves import list_moves
from locoplan._plan.plan import PlanData
from locoplan._planning.build import Proof, assemble_plan
from locoplan._planning.decisions import Decisions
from locoplan._planning.route import solver_crashed
from locoplan._rotations.rotations import Rotations, build_rotations
from locoplan._settings.declarations import Costs
from locoplan._week.week import WeekData


@dataclass(frozen=True)
class Usage:
    """How much a plan uses of all that a case may price or limit."""

    owned: Ints  # By type.
    events: Ints  # By terminal-day, as in `Limits`.
    relocation_minutes: int  # Of units, as deadheads and light.
    light_trains: int
    light_train_minutes: int
    event_weight: float  # The cost of its work events over the sum of their three rates, which studies scale together.
    running_cost: float

    @staticmethod
    def of(week: WeekData, plan: PlanData) -> "Usage":
        moves = plan.tables["light_moves"]
        minutes = plan.tables["activity"].set_index("activity")["minutes"]
        cost = plan.summary["cost"]
        return Usage(
            owned=plan.tables["fleet"]["units"].to_numpy(np.int64),
            events=np.append(events_by_terminal_day(plan.tables["work_events"].assign(events=1), week.served), 0),
            relocation_minutes=int(minutes["deadhead"] + minutes["light_travel"]),
            light_trains=int(moves["trains"].sum()),
            light_train_minutes=int((moves["trains"] * (moves["arrival_minute"] - moves["departure_minute"])).sum()),
            event_weight=cost["work_events"] and cost["work_events"] / _event_rates(week.settings.costs),
            running_cost=cost["running"],
        )

    def cost_in(self, week: WeekData, network: Network) -> float:
        """What the plan costs in a case, or infinity if the case does not allow it."""
        limits = network.limits
        breaks_the_rule = (self.events > limits.event_cap).any() or len(limits.open_sites(self.events)) > limits.budget
        if breaks_the_rule or (self.owned > week.fleet.owning.most_owned).any():
            return np.inf
        rates = week.settings.costs
        return float(
            week.fleet.owning.costs(self.owned).sum()
            + self.relocation_minutes * rates.relocation_per_minute
            + self.light_train_minutes * rates.light_train_per_minute
            + self.light_trains * rates.light_train_start
            + self.event_weight * _event_rates(rates)
            + self.running_cost
        )


def _event_rates(costs: Costs) -> float:
    return costs.event_aligned + costs.event_mismatched + costs.event_standalone


@dataclass(frozen=True)
class ProtectedPlan:
    """What a solve's protection has made, without the bound and the prices of that solve's case."""

    decisions: Decisions
    rotations: Rotations
    usage: Usage
    cost: float  # In its own case.
    figures: dict[str, Any]  # `protection` in its summary.
    warnings: list[str]  # Those that are about its protection.

    @staticmethod
    def of(week: WeekData, plan: PlanData, proof: Proof) -> "ProtectedPlan":
        """From what `staged_plan` has made with that proof. Of a crash, the first warning is left out."""
        moves = list_moves(plan.tables, week.settings.operations)
        legs = week.legs[["train_id", "start_day", "leg"]].merge(moves.table.reset_index(), how="left")["index"]
        light = plan.tables["light_moves"]
        light = light.assign(minutes=light["arrival_minute"] - light["departure_minute"])
        decisions = Decisions(
            units=moves.units[:, legs],
            active=moves.active[:, legs],
            light_moves=light[["from_terminal", "to_terminal", "departure_minute", "minutes", "trains"]],
            light_units=moves.units[:, moves.first_light :],
            spares=plan.tables["spares"],
        )
        of_any_plan = assemble_plan(week, decisions, proof).summary["warnings"]
        warnings = plan.summary["warnings"][1:] if solver_crashed(plan) else plan.summary["warnings"]
        return ProtectedPlan(
            decisions=decisions,
            rotations=build_rotations(week, plan),
            usage=Usage.of(week, plan),
            cost=plan.total_cost,
            figures=plan.summary["protection"],
            warnings=[warning for warning in warnings if warning not in of_any_plan],
        )

    def stored(self) -> dict[str, Any]:
        """As plain values, which an archive can hold."""
        return asdict(self)

    @staticmethod
    def restored(values: dict[str, Any]) -> "ProtectedPlan":
        return replace(
            ProtectedPlan(**values),
            decisions=Decisions(**values["decisions"]),
            rotations=Rotations(**values["rotations"]),
            usage=Usage(**values["usage"]),
        )
