"""The cores that a solve uses."""

import highspy

from locoplan._base import threads
from tests.weeks import by_mip, make_week, task_of


def test_highs_is_given_all_of_the_cores_by_default(monkeypatch):
    given = []
    run = highspy.Highs.run
    monkeypatch.setattr(threads, "cores", lambda: 3)
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: given.append(highs.getOptions().threads) or run(highs))
    by_mip(task_of(make_week([[("A", "B", 0, 60, 1)]], {("A", "B"): 100}, solve__threads=0)))
    assert given == [3]
