"""Which publication is the latest, which one a week follows, and which are removed."""

import itertools
import json
import os
from datetime import UTC, date, datetime, timedelta

import pytest

from locoplan import InputError
from locoplan._publishing import weeks
from locoplan._publishing.folder import latest_plan, publish_folder

TICKS = itertools.count()
THIS_WEEK = (datetime.now(UTC).date() - date(2026, 1, 5)).days // 7
STUDY = {"file": "study.csv", "study": "fleet"}
STRESS = {"file": "waits.csv"}


def monday(number):
    return date(2026, 1, 5) + timedelta(weeks=number)


def publish(out, week=None, keep=None, file="assignments.parquet", **summary):
    def fill(folder):
        name = "stress.json" if file == "waits.csv" else "summary.json"
        (folder / name).write_text(json.dumps({"week": week and monday(week).isoformat(), **summary}))
        (folder / file).touch()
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


@pytest.mark.parametrize("stray", [STUDY, {"scenario": "dear"}, {"scenario": "dear", "week": 9}], ids=str)
def test_what_an_earlier_release_left_among_the_base_plans_is_neither_followed_nor_counted(tmp_path, stray):
    base = publish(tmp_path, 5)
    other = publish(tmp_path, keep=1, **stray)
    assert (latest(tmp_path), kept(tmp_path)) == (other, {base, other})
    assert [latest_plan(tmp_path, week) for week in (None, monday(5), monday(10))] == [base] * 3
    earlier = publish(tmp_path, 3, keep=1)
    assert (latest(tmp_path), kept(tmp_path)) == (base, {earlier, base, other})
    by_hand = publish(tmp_path, keep=1)
    assert (latest(tmp_path), kept(tmp_path)) == (by_hand, {by_hand, other})


def test_a_week_planned_ahead_waits_for_its_monday(tmp_path, monkeypatch):
    ahead = publish(tmp_path, THIS_WEEK + 1, keep=1)
    assert (os.path.lexists(tmp_path / "latest"), latest_plan(tmp_path)) == (False, None)
    publish(tmp_path, THIS_WEEK - 1)
    running = publish(tmp_path, THIS_WEEK)
    assert latest(tmp_path) == latest_plan(tmp_path, monday(THIS_WEEK)) == running
    by_hand = publish(tmp_path, keep=1)
    assert (latest(tmp_path), kept(tmp_path)) == (by_hand, {by_hand, ahead})
    assert publish(tmp_path, THIS_WEEK) == latest(tmp_path)

    class NextWeek(datetime):
        @classmethod
        def now(cls, zone):
            return datetime.now(zone) + timedelta(weeks=1)

    monkeypatch.setattr(weeks, "datetime", NextWeek)
    refreshed = publish(tmp_path, THIS_WEEK + 1, keep=1)
    assert (latest(tmp_path), kept(tmp_path)) == (refreshed, {refreshed})


def test_a_latest_that_was_left_on_a_week_to_come_is_brought_back(tmp_path):
    running = publish(tmp_path, THIS_WEEK)
    ahead = publish(tmp_path, THIS_WEEK + 1)
    (tmp_path / "latest").unlink()
    (tmp_path / "latest").symlink_to(ahead)
    assert latest_plan(tmp_path) == running
    assert publish(tmp_path, THIS_WEEK) == latest(tmp_path)


def test_the_newest_what_if_is_the_latest_whatever_its_week_and_scenario(tmp_path):
    for week, scenario in ((5, None), (THIS_WEEK + 1, "dear"), (2, None)):
        new = publish(tmp_path, week, keep=1, what_if=True, scenario=scenario)
        assert (latest(tmp_path), kept(tmp_path)) == (new, {new})


@pytest.mark.parametrize(
    ("place", "held", "aimed_at", "new"),
    [
        ("stress", STRESS, "stress", {}),
        ("studies/fleet", STUDY, "studies/fleet", {}),
        ("what-if", {"what_if": True}, "what-if", {}),
        ("scenarios/dear", {"scenario": "dear"}, "scenarios/dear", {}),
        ("", {}, "latest", {}),
        ("", {}, "", STRESS),
        ("scenarios/dear", {"scenario": "dear"}, "", STRESS),
    ],
    ids=str,
)
def test_nothing_is_published_in_the_place_of_something_else(tmp_path, place, held, aimed_at, new):
    first = publish(tmp_path / place, **held)
    with pytest.raises(InputError):
        publish(tmp_path / aimed_at, keep=1, **new)
    assert [link.resolve() for link in tmp_path.rglob("latest")] == [first]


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
