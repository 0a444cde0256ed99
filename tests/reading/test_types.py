"""The table of locomotive types, in the forms that people save it."""

import io
import re
from datetime import date

import pandas as pd
import pytest

import locoplan
from locoplan._reading.example import MIXED_EXAMPLE
from locoplan._reading.extract import Extract, extract_for_week
from locoplan._reading.tables import read_table
from locoplan._settings.declarations import Settings
from locoplan._week.cleaning import clean_types
from locoplan._week.type_table import filled_types
from locoplan.pipelines.cli import main
from tests.weeks import LEGS, write_input

HEADER = "type_id,horsepower,axles,ownership_per_week,active_per_minute,available,extra_per_week,power_classes\n"
PLAIN = HEADER + "007,4400,6,7000.5,0.125,3,9000,A|b c\nNA,,,,,,,"
EXPECTED = [["007", 4400, 6, 7000.5, 0.125, 3, 9000, "A|b c", 0], ["NA", None, 0, 7500, 0, None, None, None, 0]]
SCHEDULE = LEGS + "T,Mon,A,B,08:00,09:00"


def cleaned(extract, **mapping):
    return clean_types(
        read_table(extract, "locomotive_types", Settings().changed({"columns.locomotive_types": mapping}))
    )


def rows_of(types):
    assert types.problems == []
    table = filled_types(types.table, Settings()).astype(object)
    return table.where(table.notna(), None).to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        HEADER.replace(",", ";").upper() + "007;4 400;6,0;7.000,5;0,125;3;9000;A, b c\nNA;-;n/a;NULL;?;-;-;*",
        "Our fleet\n\n" + PLAIN.replace("A|b c", " A ; b c; ") + "\nNA,,,,,,,\nFleet total,,,,,3,,\nSource: the office",
    ],
)
def test_text_in_several_dialects(tmp_path, text):
    types = cleaned(Extract(write_input(tmp_path, locomotive_types=text)))
    assert rows_of(types) == EXPECTED
    assert len(types.warnings) == text.count("Source:")


def test_a_sheet_a_parquet_file_and_the_parent_of_a_dated_folder(tmp_path):
    table = pd.read_csv(io.StringIO(PLAIN), dtype={"type_id": str}, keep_default_na=False, na_values=[""])
    with pd.ExcelWriter(tmp_path / "week.xlsx") as book:
        pd.read_csv(io.StringIO(SCHEDULE)).to_excel(book, sheet_name="Trains", index=False)
        table.to_excel(book, sheet_name="Locomotive Types", index=False)
    dated = write_input(tmp_path / "weeks/2026-02-02", schedule=SCHEDULE)
    table.assign(power_classes=[["A", "b c"], None]).to_parquet(dated.parent / "locomotive_types.parquet")
    for extract in (Extract(tmp_path / "week.xlsx"), extract_for_week(dated.parent, date(2026, 2, 2))):
        assert rows_of(cleaned(extract)) == EXPECTED
        assert read_table(extract, "schedule", Settings()).source.has_types


def test_other_headers_are_suggested_and_can_be_named(tmp_path):
    theirs = {
        **{"type_id": "Model", "horsepower": "HP", "axles": "No. of axles", "ownership_per_week": "Weekly cost"},
        **{"active_per_minute": "Fuel/min", "available": "Owned", "extra_per_week": "Lease cost"},
        "power_classes": "May pull",
    }
    extract = Extract(write_input(tmp_path, locomotive_types=PLAIN.replace(HEADER, ",".join(theirs.values()) + "\n")))
    (problem,) = cleaned(extract).problems
    assert all(f'{ours} = "{header}"' in problem.remedy for ours, header in theirs.items())
    (warning,) = cleaned(extract, type_id="Model").warnings
    assert re.search(r"Owned \(.*?\) may be available", warning.message)
    assert rows_of(cleaned(extract, **theirs)) == EXPECTED


def test_a_table_with_no_rows_is_a_doubt_and_one_type(tmp_path):
    extract = Extract(write_input(tmp_path, schedule=SCHEDULE, locomotive_types=HEADER))
    assert "planned with one type" in cleaned(extract).warnings[0].message
    assert not read_table(extract, "schedule", Settings()).source.has_types


@pytest.mark.slow
def test_every_fault_is_reported_at_once(read):
    rows = 'a,lots,6.5,$7,-1,many,"9,000",#REF!\nA,0,,,,-2,,\n,4400,,,,,,x'
    with pytest.raises(locoplan.InputError) as failure:
        read(schedule=SCHEDULE, locomotive_types=HEADER + rows)
    assert {(problem.line, problem.column) for problem in failure.value.problems} == {
        *((2, column) for column in HEADER.strip().split(",")[1:]),
        *[(3, "type_id"), (3, "horsepower"), (3, "available"), (4, "type_id")],
    }


@pytest.mark.slow
def test_nine_types_are_refused(refusal):
    assert "There are 9 types" in refusal(schedule=SCHEDULE, locomotive_types="\n".join(["type_id", *"abcdefghi"]))


@pytest.mark.slow
def test_types_beside_a_feed(tmp_path):
    for file in (MIXED_EXAMPLE.parents[1] / "tests/cases/gtfs-through-train").iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    week = locoplan.read_week(write_input(tmp_path, locomotive_types="type_id,available\nold,1\nnew,"))
    assert [consists.tolist() for consists in week._data.fleet.consists] == [[[1, 0], [0, 1]]]


@pytest.mark.slow
def test_the_mixed_example_is_sound(tmp_path, capsys):
    assert main(["init", "--mixed", str(tmp_path)]) == 0
    assert main(["check", str(tmp_path)]) == 0
    assert "with 4 locomotive type(s)\n\nWarnings\n  None." in capsys.readouterr().out
    assert main(["init", str(tmp_path)]) == 2
