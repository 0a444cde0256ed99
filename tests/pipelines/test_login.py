import os

import pytest

from locoplan import InputError
from locoplan.pipelines.login import take_token


def test_the_users_token_is_taken_and_not_handed_on(monkeypatch):
    monkeypatch.setenv("LOCOPLAN_TOKEN", "my token\n")
    assert take_token() == "my token"
    assert "LOCOPLAN_TOKEN" not in os.environ


def test_an_empty_variable_gives_a_new_token_each_time(monkeypatch):
    monkeypatch.setenv("LOCOPLAN_TOKEN", "")
    first, second = take_token(), take_token()
    assert first != second
    assert len(first) >= 32


def test_a_token_that_cannot_be_sent_is_refused_and_not_shown(monkeypatch):
    monkeypatch.setenv("LOCOPLAN_TOKEN", "clé")
    with pytest.raises(InputError, match="LOCOPLAN_TOKEN") as refusal:
        take_token()
    assert "clé" not in str(refusal.value)
