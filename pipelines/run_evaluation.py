"""`locoplan evaluate`: score a given plan, and publish it or a better one."""

from collections.abc import Iterator
from pathlib import Path

from locoplan._errors import NoPlanError
from locoplan._evaluating.given import read_given
from locoplan._evaluating.measure import as_stored, improved, measured
from locoplan._evaluating.score import score_plan, write_baseline
from locoplan._listing import section
from locoplan._plan.describe import describe_cost, describe_plan
from locoplan._plan.validation import require_sound
from locoplan._publishing.folder import check_writable
from locoplan._publishing.publication import publish_plan
from locoplan._report.plan_page import plan_page
from locoplan._rotations.rotations import with_rotations
from locoplan._verifying.files import newest_in
from locoplan._week.describe import log_description
from locoplan._week.week import Week


def run_evaluation(week: Week, source: Path, out: Path, improve: bool, baseline: Path | None) -> Iterator[str]:
    """Yields its findings as they come."""
    log_description(week)
    source = newest_in(source)
    given = read_given(source, week)
    check_writable(out)
    score = score_plan(week, given)
    yield from given.notes
    yield from describe_cost(score.figures, " (the given plan)")
    yield from section(f"Broken rules: {len(score.broken):,}", score.broken)
    yield ""
    if baseline:
        write_baseline(week, score, baseline)
        yield f"Wrote its work events to {baseline}"
    if score.broken and not improve:
        raise NoPlanError("The plan breaks a rule, so it was not published. Mend it, or let --improve start from it.")
    plan = improved(week, given, score) if improve else measured(week, given, score, source)
    require_sound(plan)
    plan = with_rotations(plan)
    folder = publish_plan(plan, out, plan_page(plan, as_stored(score)).encode() if improve else None)
    yield from describe_plan(plan.summary, out, folder)
