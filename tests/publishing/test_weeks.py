"""Which publication is the latest, which one a week follows, and which are removed."""

import itertools
import json
import os
from datetime import date, timedelta

import pytest

from locoplan._publishing.folder import latest_plan, publish_folder

TICKS = itertools.count()


def monday(number):
    return date(2026, 1, 5) + timedelta(weeks=number)


def publish(out, week=None, keep=None, study=False):
    def fill(folder):
        (folder / "summary.json").write_text(json.dumps({"week": week and monday(week).isoformat()}))
        (folder / ("study.csv" if study else "assignments.parquet")).touch()
        os.utime(folder, (0, next(TICKS)))  # The file system's clock may not move between two of these.

    return publish_folder(out, fill, keep)


def latest(out):
    return (out / "latest").resolve()


def kept(out):
    return set((out / "plans").iterdir())


@pytest.mark.parametrize("order", list(itertools.permutations([1, 2, 4])), ids=str)
def test_the_order_of_publishing_makes_no_difference(tmp_path, order):
    plans = {week: publish(tmp_path, week) for week in order}
    assert latest(tmp_path) == latest_plan(tmp_path) == plans[4]
    followed = {week: latest_plan(tmp_path, monday(week)) for week in (0, 2, 3, 5)}
    assert followed == {0: None, 2: plans[1], 3: plans[2], 5: plans[4]}


def test_the_last_week_is_amended_until_the_week_before_is_planned_again(tmp_path):
    publish(tmp_path, 1)
    publish(tmp_path, 2)
    amended = publish(tmp_path, 2)
    assert latest(tmp_path) == latest_plan(tmp_path, monday(2)) == amended
    first = publish(tmp_path, 1)
    assert (latest(tmp_path), latest_plan(tmp_path, monday(2))) == (amended, first)
    assert latest_plan(tmp_path, monday(1)) == first


def test_a_plan_with_no_week_stands_with_the_latest_week_before_it(tmp_path):
    publish(tmp_path, 5)
    by_hand = publish(tmp_path)
    earlier = publish(tmp_path, 3)
    assert latest(tmp_path) == latest_plan(tmp_path, monday(6)) == by_hand
    assert latest_plan(tmp_path, monday(4)) == earlier
    assert publish(tmp_path, 5) == latest(tmp_path)


def test_any_week_follows_and_displaces_plans_from_before_there_were_weeks(tmp_path):
    publish(tmp_path)
    newer = publish(tmp_path)
    assert latest_plan(tmp_path, monday(1)) == newer
    assert publish(tmp_path, 1) == latest(tmp_path)


def test_a_study_becomes_the_latest_and_is_never_followed(tmp_path):
    plan = publish(tmp_path, 5)
    study = publish(tmp_path, study=True)
    publish(tmp_path, 3)
    assert (latest(tmp_path), latest_plan(tmp_path), latest_plan(tmp_path, monday(6))) == (study, plan, plan)


@pytest.mark.parametrize("keep", [1, 2, 3])
def test_a_backfill_removes_neither_later_weeks_nor_the_week_that_it_will_follow(tmp_path, keep):
    recent = [publish(tmp_path, week, keep) for week in (7, 8, 9)]
    for week in (1, 2, 3):
        new = publish(tmp_path, week, keep)
        assert (kept(tmp_path), latest(tmp_path)) == ({*recent[-keep:], new}, recent[-1])
        assert latest_plan(tmp_path, monday(week + 1)) == new
    recent.append(publish(tmp_path, 10, keep))
    assert kept(tmp_path) == set(recent[-keep:])


def test_a_latest_that_was_set_back_by_hand_is_not_removed(tmp_path):
    chosen = publish(tmp_path, 5)
    publish(tmp_path, 6)
    (tmp_path / "latest").unlink()
    (tmp_path / "latest").symlink_to(chosen)
    new = publish(tmp_path, 1, keep=1)
    assert (latest(tmp_path), kept(tmp_path)) == (chosen, {chosen, new})


def test_a_latest_that_leads_nowhere_is_replaced(tmp_path):
    publish(tmp_path, 5).rename(tmp_path / "plans/approved")
    assert publish(tmp_path, 1) == latest(tmp_path)


@pytest.mark.parametrize("damage", ["", "[]", '{"week": 7}', '{"week": "soon"}'])
def test_a_damaged_summary_stops_no_publishing(tmp_path, damage):
    (publish(tmp_path, 5) / "summary.json").write_text(damage)
    assert publish(tmp_path, 1) == latest(tmp_path)
