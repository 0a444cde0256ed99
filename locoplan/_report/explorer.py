"""The plan's tables, compact, for the script that shows a chosen terminal, train, rotation or diagram."""

import itertools
from typing import Any

import pandas as pd

from locoplan._plan.diagrams import steps_by_diagram
from locoplan._plan.names import TerminalNames
from locoplan._plan.plan import PlanData
from locoplan._report.charts import ACTIVITY_COLOURS, PALETTE, TYPE_COLOURS, chart, short_label
from locoplan._report.terminal_places import terminals_in_use
from locoplan._week.week import WeekData

_COLUMNS = {
    "assignments": "train_id start_day leg from_terminal to_terminal departure_minute arrival_minute active deadhead",
    "connections": "terminal_id inbound_train_id inbound_start_day inbound_leg from_terminal outbound_train_id "
    "outbound_start_day outbound_leg to_terminal units arrival_minute departure_minute",
    "work_events": "train_id start_day before_leg",
    "terminal_inventory": "terminal_id minute units",
    "rotations": "rotation_id activity minutes train_id from_terminal to_terminal",
    "rotation_summary": "rotation_id locomotives service start_minute type_id",
    "diagrams": "diagram type_id next_diagram day departure_time from_terminal arrival_day arrival_time to_terminal "
    "train_id activity",
}
# These add nothing if the input lists no types.
_TYPE_COLUMNS = {
    "rotations": f"{_COLUMNS['rotations']} start_day leg",
    "consists": "train_id start_day leg type_id active deadhead",
    "connections": f"{_COLUMNS['connections']} type_id",
    "light_consists": "from_terminal to_terminal departure_minute type_id units",
    "type_inventory": "terminal_id type_id minute units",
}


def explorer_data(week: WeekData, plan: PlanData, names: TerminalNames) -> dict[str, Any]:
    """All that explorer.js is given."""
    steps = plan.tables["rotations"]
    starts = steps.groupby("rotation_id")["start_minute"].first().to_numpy()
    tables = plan.tables | {
        "rotations": steps.assign(minutes=steps["end_minute"] - steps["start_minute"]),
        "rotation_summary": plan.tables["rotation_summary"].assign(start_minute=starts),
        "connections": plan.tables["connection_consists"],
        "diagrams": steps_by_diagram(steps),
    }
    shown = _COLUMNS | _TYPE_COLUMNS if week.has_types else _COLUMNS
    type_ids = week.fleet.names if week.has_types else []
    busiest = plan.tables["connections"].groupby("terminal_id")["units"].sum().nlargest(1).index
    return {
        "tables": {
            name: {column: _packed(tables[name][column]) for column in columns.split()}
            for name, columns in shown.items()
        },
        "terminals": [[terminal, names.label(terminal)] for terminal in terminals_in_use(week, plan)],
        "types": [
            {"id": type_id, "label": short_label(type_id), "colour": colour}
            for type_id, colour in zip(type_ids, itertools.cycle(TYPE_COLOURS))
        ],
        "busiest": next(iter(busiest), week.served[0]),
        "colours": {activity: PALETTE[ACTIVITY_COLOURS[activity]] for activity in plan.tables["activity"]["activity"]},
        "layout": chart("", [], "", "", wide=True).figure["layout"],
    }


def _packed(column: "pd.Series[Any]") -> dict[str, list[Any]]:
    """A column as its distinct values, and each row's place among them, or -1 if it has none."""
    codes, values = pd.factorize(column)
    return {"values": values.tolist(), "codes": codes.tolist()}
