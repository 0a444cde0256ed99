"""`locoplan evaluate`: score a given plan, and publish it or a better one."""

from collections.abc import Iterator
from pathlib import Path

from locoplan._base.errors import NoPlanError
from locoplan._base.listing import section
from locoplan._evaluating.given import read_given
from locoplan._evaluating.measure import improved, with_a_bound
from locoplan._evaluating.score import score_plan, write_baseline
from locoplan._evaluating.service import seats_within_service_limits
from locoplan._plan.describe import describe_cost, describe_plan
from locoplan._plan.files import newest_in
from locoplan._planning.gates import checked
from locoplan._planning.route import finished, publish_plan, require_no_crash
from locoplan._publishing.folder import check_place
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
    given = read_given(source, week)
    place = place_in(out, scenario=week.run.scenario)
    check_place(place, Series(week.run.scenario))
    score = score_plan(week, given)
    yield from given.notes
    yield from describe_cost(score.plan, " (the given plan)")
    yield from section(f"Broken rules: {len(score.broken):,}", score.broken)
    yield ""
    if baseline:
        write_baseline(week, score, baseline)
        yield f"Wrote its work events to {baseline}"
    if score.broken and not improve:
        raise NoPlanError("The plan breaks a rule, so it was not published. Mend it, or let --improve start from it.")
    if improve:
        plan = improved(week, given, score)
    else:
        seats = seats_within_service_limits(week, given, score, source)
        plan = with_a_bound(week, given, score, source)
        plan = with_rotations(week, plan, build_rotations(week, plan, seats))
    plan = finished(week, checked(week, plan))
    documents = Documents(plan_page(week, plan, score.plan).encode(), plan_workbook(plan)) if improve else None
    folder = publish_plan(week, plan, out, documents)
    yield from describe_plan(plan, place, folder)
    require_no_crash(plan)
