"""`locoplan evaluate`: score a given plan, and publish it or a better one."""

from collections.abc import Iterator
from pathlib import Path

from locoplan._base.errors import NoPlanError
from locoplan._base.listing import section
from locoplan._evaluating.breaches import record_breaches, with_its_breaches
from locoplan._evaluating.diagram_plan import plan_of
from locoplan._evaluating.given import read_given
from locoplan._evaluating.given_diagrams import read_diagrams
from locoplan._evaluating.measure import improved, with_a_bound
from locoplan._evaluating.score import score_plan, write_baseline
from locoplan._evaluating.service import seats_within_service_limits
from locoplan._network.building import build_network
from locoplan._plan.describe import describe_cost, describe_plan, rotation_rows
from locoplan._plan.files import newest_in
from locoplan._planning.fleet_floor import fleet_floor
from locoplan._planning.gates import checked
from locoplan._planning.route import finished, publish_plan, require_no_crash
from locoplan._publishing.folder import check_place
from locoplan._publishing.history import keep_history_current
from locoplan._publishing.places import place_in
from locoplan._publishing.publication import Documents
from locoplan._publishing.series import Series
from locoplan._publishing.workbook import plan_workbook
from locoplan._report.plan_page import plan_page
from locoplan._rotations.rotations import build_rotations, with_rotations
from locoplan._week.describe import log_description
from locoplan._week.week import WeekData


def run_evaluation(week: WeekData, source: Path, out: Path, improve: bool, baseline: Path | None) -> Iterator[str]:
    """Score and publish the plan in `source`, and yield each finding as it comes."""
    log_description(week)
    source = newest_in(source)
    diagrams = read_diagrams(source, week)
    given = plan_of(diagrams, week) if diagrams else read_given(source, week)
    place = place_in(out, scenario=week.run.scenario)
    check_place(place, Series(week.run.scenario))
    score = score_plan(week, given)
    yield from given.notes
    as_given = with_its_breaches(week, given, score) if score.broken else score.plan
    yield from describe_cost(as_given, " (the given plan)")
    yield from section(f"Broken rules: {len(score.broken):,}", score.broken)
    yield ""
    if baseline:
        write_baseline(week, score, baseline)
        yield f"Wrote its work events to {baseline}"
    if score.broken and not improve:
        if "rotations" in as_given.summary:
            yield from (f"{name}: {value}" for name, value in rotation_rows(as_given.summary))
        yield f"Its report and tables are in {record_breaches(week, as_given, place)}, which compare takes"
        raise NoPlanError("The plan breaks a rule, so it is not put in use. Mend it, or let --improve start from it.")
    if improve:
        plan = improved(week, given, score)
    else:
        seats = given.seats or seats_within_service_limits(week, given, score, source)
        plan = with_a_bound(week, given, score, source)
        plan = with_rotations(week, plan, build_rotations(week, plan, seats))
    plan = finished(week, checked(week, plan.adding(fleet_floor=fleet_floor(week, build_network(week)))))
    documents = Documents(plan_page(week, plan, score.plan).encode(), plan_workbook(plan)) if improve else None
    folder = publish_plan(week, plan, out, documents)
    keep_history_current(out)
    yield from describe_plan(plan, place, folder)
    require_no_crash(plan)
