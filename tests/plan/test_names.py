import pandas as pd

from locoplan._plan.names import TerminalNames

STATIONS = [
    ("1", "2", "Albina Yard"),
    ("2", "2", "Portland"),
    ("3", "3", "Portland"),
    ("4", "Chicago", None),
    ("5", "Chicago", "Corwith"),
    ("6", "7", "Yard of a place with no name"),
    ("7", "7", None),
    ("SEA", "SEA", "Sea"),
]
NAMES = TerminalNames.of(pd.DataFrame(STATIONS, columns=["station_id", "terminal_id", "name"], dtype="str"))


def test_a_terminal_is_named_as_its_own_station_or_else_as_its_first():
    labels = [NAMES.label(terminal) for terminal in ("2", "3", "Chicago", "7", "SEA", "closed since")]
    assert labels == ["Portland (2)", "Portland (3)", "Corwith (Chicago)", "7", "SEA", "closed since"]


def test_a_name_stands_alone_only_if_no_other_terminal_has_it():
    assert [NAMES.brief(terminal) for terminal in ("2", "Chicago", "7")] == ["Portland (2)", "Corwith", "7"]
