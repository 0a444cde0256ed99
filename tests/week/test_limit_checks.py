"""The settings for late trains and for servicing, judged against the week."""

import pytest

from tests.weeks import LEGS

SCHEDULE = LEGS + "K,Mon,Ash,Bay,08:00,09:00\nL,Mon,Bay,Ash,10:00,11:00"
TYPES = {"locomotive_types": "type_id\ndiesel\nelectric"}
TARGET = "delays.max_held_share = 0.05\n"
ENFORCED = "rotations.enforce_service = true\n"
TIMES = "planned_time,actual_time\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "files", "words"),
    [
        (TARGET, {}, "or set delays.mean_share"),
        (TARGET, {"past_arrivals": TIMES + "09:00,"}, "Add a past_arrivals table"),
        (TARGET, {"past_arrivals": TIMES + "09:00,soon"}, "Not a time"),
        ("rotations.types.electrik.service_minutes = 30", TYPES, "Did you mean electric?"),
        ("rotations.types.DIESEL.service_minutes = 30", TYPES, "Did you mean diesel?"),
        ("rotations.types.diesel.service_minutes = 30", {}, "has no locomotive_types table"),
        ("rotations.types.diesel.service_minutes = 30", {"locomotive_types": "name\ndiesel"}, "No column type_id"),
        (
            'rotations.types.diesel.service_terminals = ["Bey"]',
            TYPES,
            "rotations.types.diesel.service_terminals names no station or terminal. Did you mean Bay?",
        ),
    ],
)
def test_refused(refusal, settings, files, words):
    assert words in refusal(schedule=SCHEDULE, settings=settings, **files)


@pytest.mark.parametrize(
    ("settings", "files"),
    [
        (TARGET + "delays.mean_share = 0", {}),
        (TARGET, {"past_arrivals": TIMES + "09:00,09:05"}),
        (ENFORCED, {}),
        (ENFORCED + "rotations.max_running_minutes = 600", {}),
        (ENFORCED + 'rotations.types.diesel.service_terminals = "Bay"', TYPES),
    ],
)
@pytest.mark.slow
def test_accepted(read, settings, files):
    assert len(read(schedule=SCHEDULE, settings=settings, **files).legs) == 2
