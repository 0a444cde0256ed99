"""A leg's need, from the schedule's rows to the week, with one type and with several."""

import pytest

import locoplan
from locoplan._week.describe import describe_in_full
from tests.weeks import LEGS, only_warning

TYPES = """type_id,horsepower,axles,power_classes
diesel,3000,6,wired|plain
electric,6000,4,wired"""
HEADER = LEGS.strip() + ",locomotives,horsepower,tons,hp_per_ton,power_class"
STOPS = "train_id,days,station_id,arrival_time,departure_time,horsepower,power_class\n"
RUN = STOPS + "T,Mon,A,,08:00,5000,wired\nT,Mon,B,09:00,09:01,{}\nT,Mon,C,10:00,,,other"


def trains(*needs):
    return "\n".join([HEADER, *(f"T{number},Mon,A,B,08:00,09:00,{need}" for number, need in enumerate(needs))])


def needs_of(week):
    legs = week._data.legs[["locomotives", "horsepower", "power_class"]].astype(object)
    return list(legs.where(legs.notna(), None).itertuples(index=False, name=None))


EACH_KIND = trains("3,5000,1000,2,wired", "3,,3000,1.1,Plain", "2,,900,,-", "1,0,,,", ",,4500,2,", ",,,,")


def test_with_types_horsepower_comes_first(read):
    week = read(schedule=EACH_KIND, locomotive_types=TYPES, settings="schedule.default_locomotives = 1")
    assert needs_of(week) == [
        *[(None, 5000, "wired"), (None, 3300, "Plain"), (2, None, None)],
        *[(1, None, None), (None, 9000, None), (1, None, None)],
    ]
    assert list(week.legs.active) == [1, 2, 2, 1, 2, 1]
    assert week.warnings == []
    lines = {" ".join(line.split()) for line in describe_in_full(week._data)}
    assert {
        "class legs diesel electric",
        "Plain 1 1 -",
        "(no class) 4 4 4",
        "electric 6,000 4 7,500 0 any no lease",
    } <= lines


def test_with_one_type_the_count_comes_first_and_horsepower_is_not_read(read):
    week = read("missing-power", schedule=EACH_KIND)
    assert list(week.legs.active) == [3, 3, 2, 1, 3, 1]
    assert needs_of(week)[4] == (None, 9000, None)
    assert "schedule.csv: columns not read: horsepower." in week.notes


def test_a_leg_that_no_consist_can_pull_is_refused_with_the_reason(read):
    schedule = trains("1,,,,steep", ",,12500,2,plain", ",12000,,,plain", "9,,,,", ",24000,,,wired", "x,,,,steep")
    with pytest.raises(locoplan.InputError) as failure:
        read(schedule=schedule, locomotive_types=TYPES, settings="operations.max_active_axles = 20")
    problems = failure.value.problems
    assert [(problem.line, problem.column, problem.value) for problem in problems] == [
        *[(2, "power_class", "steep"), (3, "tons", "12500"), (4, "horsepower", "12000")],
        *[(5, "locomotives", "9"), (7, "locomotives", "x")],
    ]
    reasons = [
        "T0 from A to B: no type may pull",
        "takes 9 units of diesel",
        "at least 24 axles",
        "needs 9",
        "Not a count",
    ]
    assert all(words in problem.message for words, problem in zip(reasons, problems, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("second", "needs"),
    [
        ("5000,WIRED", [(None, 5000, "wired")]),
        ("5001,wired", [(None, 5000, "wired"), (None, 5001, "wired")]),
        ("5000,plain", [(None, 5000, "wired"), (None, 5000, "plain")]),
        ("5000,", [(None, 5000, "wired"), (None, 5000, None)]),
    ],
)
def test_a_change_of_need_or_class_keeps_a_short_stop(read, second, needs):
    doubts = "missing-class" if second.endswith(",") else ""
    week = read(doubts, schedule=RUN.format(second), locomotive_types=TYPES, settings="schedule.min_dwell_minutes = 30")
    assert needs_of(week) == needs


@pytest.mark.slow
def test_with_one_type_only_a_change_of_count_keeps_a_short_stop(read):
    schedule = (
        f"{HEADER}\nT,Mon,A,B,08:00,09:00,,,4000,2,x\nT,Mon,B,C,09:01,10:00,2,,,,y\nT,Mon,C,D,10:01,11:00,,,3000,2,x"
    )
    assert list(read(schedule=schedule, settings="schedule.min_dwell_minutes = 30").legs.active) == [2]


@pytest.mark.slow
def test_moves_that_become_one_leg_need_the_most_and_must_be_alike_in_kind(read, refusal):
    files = {"locomotive_types": TYPES, "settings": "schedule.train_ends_only = true"}
    assert needs_of(read("missing-class", schedule=RUN.format("7000,"), **files)) == [(None, 7000, "wired")]
    assert "has several classes" in refusal(schedule=RUN.format("5000,plain"), **files)
    counted = RUN.format(",wired,2").replace("power_class", "power_class,locomotives")
    assert "both horsepower and a count" in refusal(schedule=counted, **files)


@pytest.mark.slow
def test_a_shunt_of_another_class_is_warned_of(read):
    stations = "station_id,terminal_id\nA,\nB,Y\nC,Y"
    week = read(schedule=RUN.format("5000,plain"), locomotive_types=TYPES, stations=stations)
    assert needs_of(week) == [(None, 5000, "wired")]
    assert "train T has plain (line 3)" in only_warning(week, "inside a terminal")


@pytest.mark.slow
def test_a_train_that_is_partly_in_the_planned_classes_is_planned_whole(read):
    others = "\nU,Mon,A,,08:00,1,plain\nU,Mon,B,09:00,,,wired"
    week = read(
        schedule=RUN.format("1,plain") + others, locomotive_types=TYPES, settings='schedule.power_classes="wired"'
    )
    assert needs_of(week) == [(None, 5000, "wired"), (None, 1, "plain")]
    assert "train T has PLAIN, WIRED" in only_warning(week, "only partly")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        (trains(",much,,,"), "column horsepower, value 'much': Not a horsepower"),
        (RUN.replace("09:00,09:01", ",").format("5000,plain"), "Give this stop a time"),
        (trains(",1,,,wired") + "\nT0,Mon,A,B,08:00,09:00,,1,,,plain", "with another class"),
        (trains(",1,,,wired") + "\nT0,Mon,A,B,08:00,09:00,,2,,,wired", "with other power"),
    ],
)
def test_a_need_that_is_unclear_is_refused(refusal, schedule, words):
    assert words in refusal(schedule=schedule, locomotive_types=TYPES, settings='input.accept = ["unit"]')


@pytest.mark.slow
def test_a_type_needs_its_horsepower_only_if_it_may_pull_a_leg_that_states_it(read, refusal):
    types = TYPES + "\nshunter,,2,yard"
    assert list(read(schedule=trains(",5000,,,wired", "1,,,,yard"), locomotive_types=types).legs.active) == [1, 1]
    problem = refusal(schedule=trains(",5000,,,"), locomotive_types=types)
    assert problem.startswith("locomotive_types.csv, line 4, column horsepower: Type shunter has no horsepower")


@pytest.mark.slow
def test_horsepower_is_read_where_it_is_the_only_power_and_doubted_under_another_header(read, refusal):
    assert list(read(schedule=RUN.format("4.400,")).legs.active) == [2, 1]
    schedule = trains("1,5000,,,wired", "1,,,,plain").replace("horsepower", "Required HP")
    assert 'horsepower = "Required HP"' in refusal(schedule=schedule, locomotive_types=TYPES)
