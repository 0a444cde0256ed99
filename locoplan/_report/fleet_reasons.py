"""A plan's section for a manager: why it has this many locomotives, and which of them have little to do."""

from collections.abc import Iterator

from locoplan._base.bound_wording import COVERED
from locoplan._base.listing import first_few, hours_and_minutes
from locoplan._plan.diagrams import steps_by_diagram
from locoplan._plan.names import TerminalNames
from locoplan._plan.plan import PlanData
from locoplan._report.page import Section, Table, counted_table

_SMALL_JOB = 0.1  # Of the time for which the average unit pulls.


def fleet_reasons(plan: PlanData, names: TerminalNames) -> Section:
    """Of a plan that has its rotations and its `fleet_floor`."""
    floor = plan.summary["fleet_floor"]
    text = (
        f"The trains need {floor['pulling']:,} at once at the peak. No plan {COVERED} can do with fewer than "
        f"{floor['fewest']:,}, at any cost. This one has {plan.fleet_size:,}."
    )
    rows: list[list[str]] = []
    before = 0
    for reason, count in _steps(plan):
        total = min(max(count, before), plan.fleet_size)  # The floor has counted some of the spares already.
        if total != before or not rows:
            rows.append([reason, f"{total - before:+,}" if rows else "", f"{total:,}"])
        before = total
    tables = [Table("From the peak to the fleet", ["For", "More", "In all"], rows, wide=False)]
    if small := list(_small_jobs(plan, names)):
        text += " A unit with one small job costs as much to own as any. See if that job can be hired out."
        tables.append(counted_table("Units kept for a small job", ["Unit", "Pulls for", "Trains"], small, wide=False))
    return Section("Why this many locomotives", text, tables=tables)


def _steps(plan: PlanData) -> Iterator[tuple[str, int]]:
    """Each reason, and the count with it and all before it."""
    floor = plan.summary["fleet_floor"]
    spares = plan.tables["spares"].groupby("reason")["units"].sum()
    chosen = plan.fleet_size - spares.sum()
    yield f"Pulling at the peak, on {floor['pulling_at']}", floor["pulling"]
    yield f"Turn times, stops and outages, whose peak is on {floor['busy_at']}", floor["busy"]
    saving = "Saving on light moves and work events, and keeping to the types and the rules"
    if floor["working"]:
        yield "Imbalance: units come free in other places than they are needed", floor["working"]
        yield saving, chosen
    else:
        yield f"Imbalance. {saving}", chosen
    reasons = {"power_from": "Named connections", "shop": "The shop", "service": "Servicing", "delays": "Late trains"}
    for reason, words in reasons.items():
        chosen += spares.get(reason, 0)
        yield words, chosen


def _small_jobs(plan: PlanData, names: TerminalNames) -> Iterator[list[str]]:
    steps = steps_by_diagram(plan.tables["rotations"])
    pulling = steps[steps["activity"] == "active"]
    minutes = (pulling["end_minute"] - pulling["start_minute"]).groupby(pulling["diagram"]).sum()
    for diagram, pulled in minutes[minutes < _SMALL_JOB * minutes.mean()].sort_values(kind="stable").items():
        jobs = pulling[pulling["diagram"] == diagram]
        trains = [
            f"{train} from {names.brief(origin)} to {names.brief(destination)}"
            for train, origin, destination in jobs[["train_id", "from_terminal", "to_terminal"]].to_numpy().tolist()
        ]
        yield [
            f"{jobs['type_id'].iloc[0]}, diagram {diagram}",
            hours_and_minutes(pulled),
            first_few(list(dict.fromkeys(trains)), 3),
        ]
