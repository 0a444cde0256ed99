"""Trips that are not simply a train each: duplicates, coupled portions and through trains."""

import itertools
import random
import re

import pytest

import locoplan
from tests.reading.feeds import days_of_trains, read, write

OUT = "t1 1111100 A@8:00 B@9:00"


@pytest.mark.parametrize(
    ("other", "days_left", "words"),
    [
        ("t2 1111100 A@7:50-8:00 B@9:00-9:30", None, "t2 repeats t1 on Mon, Tue, Wed, Thu, Fri"),
        ("t2 0000111 A@8:00 B@9:00", "0000011", "t2 repeats t1 on Fri."),
        ("t2 1000000 A1@8:00 B@9:00", None, "t2 repeats t1 on Mon."),
        ("t2 0000101 A@32:00 B@33:00", "0000100", "t2 repeats t1 on Sun."),
    ],
)
def test_a_duplicate_is_planned_once(tmp_path, other, days_left, words):
    table = read(write(tmp_path, OUT, other, stops="A1,,45,7,A"))
    assert days_of_trains(table) == {"t1": "1111100"} | ({"t2": days_left} if days_left else {})
    assert table.trips["reason"].isna().tolist() == [True, bool(days_left)]
    (warning,) = table.warnings
    assert words in warning


def test_a_start_of_a_frequency_may_be_a_duplicate(tmp_path):
    table = read(write(tmp_path, OUT, "t2 1000000 A@0:00 B@1:00", frequencies="t2,7:00:00,9:00:00,3600"))
    assert list(days_of_trains(table)) == ["t1", "t2@07:00"]


def test_many_duplicates_are_one_short_warning(tmp_path):
    (warning,) = read(write(tmp_path, *(f"t{n} 1000000 A@8:00 B@9:00" for n in range(300)))).warnings
    assert "299 run(s)" in warning
    assert len(warning) < 300


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ("t2 1111111 A@8:00 B@9:00-9:20 F@11:00", "t1 and t2 from A to B on Mon, Tue, Wed, Thu, Fri."),
        ("t2 1000000 F@8:00 C@9:50-10:05 D@11:00", "t1 and t2 from C to D on Mon."),
        ("t2 0000110 E@7:00 B@8:30-9:05 C@10:00 F@12:00", "t1 and t2 from B to C on Fri."),
        ("t2 1000000 A@8:00 C@10:00 F@12:00", "t1 and t2 from A to C on Mon."),
        ("t2 0000001 F@20:00 B@33:05 C@34:00", "t1 and t2 from B to C on Sun."),
        ("t2 0000011 A@8:00 B@9:00 F@11:00", None),
        ("t2 1000000 A@8:00 B@9:10", None),
        ("t2 1000000 F@8:00 B@9:00-9:05 E@10:00", None),
    ],
)
def test_coupled_portions_are_warned_of_and_both_planned(tmp_path, other, words):
    table = read(write(tmp_path, "t1 1111100 A@8:00 B@9:00-9:05 C@10:00-10:05 D@11:00", other))
    assert days_of_trains(table) == {"t1": "1111100", "t2": other.split()[1]}
    assert [warning.rpartition(": ")[2] for warning in table.warnings] == ([words] if words else [])


def test_trains_side_by_side_for_a_few_minutes_are_not_called_coupled(tmp_path):
    assert not read(write(tmp_path, "t1 1000000 A@8:00 B@8:03 C@9:00", "t2 1000000 A@8:00 B@8:03 D@9:00")).warnings


@pytest.mark.slow
def test_coupling_is_found_just_where_comparing_all_runs_finds_it(tmp_path):
    chance = random.Random(1)
    found = 0
    for _ in range(60):
        trips, stretches = [], []
        for name in ("t1", "t2"):
            days = chance.sample(range(7), 4)
            hours = [hour + 24 * later for later in [chance.randrange(2)] for hour in (22, 23, 24, 25)]
            calls = list(zip(chance.sample("ABCD", 4), hours, strict=True))
            mask = "".join(str(int(day in days)) for day in range(7))
            trips.append(f"{name} {mask} " + " ".join(f"{stop}@{hour}:00" for stop, hour in calls))
            runs = [[(stop, (24 * day + hour) % 168) for stop, hour in calls] for day in days]
            stretches.append({pair for run in runs for pair in itertools.combinations(run, 2)})
        is_shared = bool(stretches[0] & stretches[1])
        assert bool(read(write(tmp_path, *trips)).warnings) == is_shared, trips
        found += is_shared
    assert 5 < found < 55


@pytest.mark.parametrize(
    ("trips", "transfers", "expected"),
    [
        ([OUT, "t2 1111100 B@9:02 C@10:00"], "t1,t2,4", {"t1+t2": "1111100"}),
        ([OUT, "t2 1111100 B@9:02 C@10:00"], "t1,t2,5", {"t1+t2": "1111100"}),
        ([OUT, "t2 1111100 B@9:02 A@10:00"], "t1,t2,4", {"t1+t2": "1111100"}),
        ([OUT + " block=x", "t2 1111100 B2@9:02 C@10:00 block=x"], "", {"t1+t2": "1111100"}),
        ([OUT, "t2 0000111 B@9:02 C@10:00"], "t1,t2,4", {"t1": "1111000", "t1+t2": "0000100", "t2": "0000011"}),
        (["t1 0000001 A@23:00 B@24:10", "t2 1000000 B@0:15 C@1:00"], "t1,t2,4", {"t1+t2": "0000001"}),
        (["t1 1000000 A@23:00 B@24:10 block=x", "t2 0100000 B@0:15 C@1:00 block=x"], "", {"t1+t2": "1000000"}),
        (
            [OUT + " block=x", "t3 1111100 C@10:30 D@11:00 block=x", "t2 1111100 B@9:02 C@10:00 block=x"],
            "",
            {"t1+t2+t3": "1111100"},
        ),
        (
            [OUT + " block=x", "t2 1111100 B@9:02 C@10:00 block=x", "t3 1111100 B@9:09 D@11:00"],
            "t1,t3,4",
            {"t1+t3": "1111100", "t2": "1111100"},
        ),
    ],
)
def test_a_through_train_is_one_train(tmp_path, trips, transfers, expected):
    table = read(write(tmp_path, *trips, transfers=transfers, stops="B2,,45.251,7,"))
    assert days_of_trains(table) == expected
    assert any("planned as one train" in note for note in table.notes)
    assert not table.warnings


@pytest.mark.parametrize(
    ("other", "transfers", "words"),
    [
        ("t2 1111100 B@9:10 A@10:00 block=x", "", "not imposed.*t1 to t2"),
        ("t2 1111100 B@9:10 A2@10:00 block=x", "", "not imposed.*t1 to t2"),
        ("t2 1111100 B@15:00 C@16:00 block=x", "", "not imposed.*t1 to t2"),
        ("t2 1111100 D@9:10 C@10:00 block=x", "", "not imposed.*t1 to t2"),
        ("t2 1111100 B@9:10 A@10:00", "t1,t2,5", "not imposed.*t1 to t2"),
        ("t2 1111100 B@8:30 C@10:00 block=x", "", "block_id.* overlap in time: x"),
        ("t2 1111100 B@8:30 C@10:00", "t1,t2,4", "in-seat.*t1 to t2"),
        ("t2 1111100 D@9:10 C@10:00", "t1,t2,4", "in-seat.*t1 to t2"),
    ],
)
def test_any_other_link_leaves_two_trains_and_is_named(tmp_path, other, transfers, words):
    table = read(write(tmp_path, OUT + " block=x", other, transfers=transfers, stops="A2,,45.001,7,"))
    assert days_of_trains(table) == {"t1": "1111100", "t2": "1111100"}
    assert re.search(words, " ".join(table.warnings if "in-seat" in words else table.notes))


def test_a_link_of_a_trip_with_a_frequency_is_named(tmp_path):
    table = read(write(tmp_path, OUT, "t2 1000000 B@0:00 C@1:00", transfers="t1,t2,4", frequencies="t2,9:05,9:30,3600"))
    assert list(days_of_trains(table)) == ["t1", "t2@09:05"]
    assert table.notes[-1].endswith("with a frequency: t2.")


def test_a_passengers_connection_is_no_link(tmp_path):
    table = read(write(tmp_path, OUT, "t2 1111100 B@9:02 C@10:00", transfers="t1,t2,1"))
    assert list(days_of_trains(table)) == ["t1", "t2"]
    assert "transfers.txt" not in table.source.digests


def test_a_train_that_divides_runs_through_with_the_first_portion(tmp_path):
    trips = [OUT, "t2 1111100 B@9:09 C@10:00", "t3 1111100 B@9:05 D@11:00"]
    table = read(write(tmp_path, *trips, transfers="t1,t2,4\nt1,t3,4"))
    assert set(days_of_trains(table)) == {"t1+t3", "t2"}
    assert table.warnings[0].endswith("t1 to t2.")


def test_through_trains_keep_their_times_and_a_ring_of_links_loses_no_run(tmp_path):
    trips = ["t1 1111111 A@1:00 B@12:00", "t2 1111111 B@13:00 A@24:00"]
    week = locoplan.read_week(write(tmp_path, *trips, transfers="t1,t2,4\nt2,t1,4"))
    legs = sorted(zip(week.legs["departure_minute"] % 10080, week.legs["from_terminal"], strict=True))
    assert legs == [(1440 * day + minute, stop) for day in range(7) for minute, stop in ((60, "A"), (780, "B"))]
    assert set(week.legs["arrival_minute"] - week.legs["departure_minute"]) == {660}
    assert week.input_rows.query("file == 'stop_times.txt'")["line"].tolist() == [2, 3, 4, 5]


@pytest.mark.slow
def test_a_through_train_needs_one_unit(tmp_path):
    trips = ["t1 1000000 A@8:00 B@9:00", "t2 1000000 B@9:02 C@10:00", "t3 0010000 C@8:00 B@9:00-9:30 A@10:30"]
    fleets = [
        locoplan.solve(locoplan.read_week(write(tmp_path, *trips, transfers=link))).summary["fleet_size"]
        for link in ("", "t1,t2,4")
    ]
    assert fleets == [2, 1]
