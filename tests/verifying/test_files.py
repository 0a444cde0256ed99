"""`locoplan verify` covers every published file, and says which it does not."""

import hashlib
import zipfile
from pathlib import Path

import duckdb
import pandas as pd
import pytest

import locoplan
from locoplan._plan.stored import read_stored
from locoplan._verifying.file_list import changed_files
from locoplan.pipelines.cli import main
from tests.verifying.publications import as_format_3, claim_bound, edit_summary, list_digests_again, verify
from tests.weeks import write_input

slow = pytest.mark.slow
FORMATS = Path(__file__).parents[1] / "formats"


def test_the_list_has_the_digest_of_every_other_file(original):
    files = sorted(file for file in original.iterdir() if file.name != "SHA256SUMS")
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}" for file in files]
    assert (original / "SHA256SUMS").read_text().splitlines() == lines


def test_any_file_that_is_changed_or_missing_is_named(folder):
    plan = read_stored(folder)
    for file in sorted(set(folder.iterdir()) - {folder / "SHA256SUMS"}):
        content = file.read_bytes()
        file.write_bytes(content + b" ")
        assert [fault.split()[0] for fault in changed_files(folder, plan)] == [file.name]
        file.unlink()
        with pytest.raises(locoplan.InputError, match=file.name):
            list(changed_files(folder, plan))
        file.write_bytes(content)


def replacing(name, old, new):
    return lambda folder: (folder / name).write_text((folder / name).read_text().replace(old, new, 1))


def removed_with_its_digest(*names):
    def edit(folder):
        for name in names:
            (folder / name).unlink()
        list_digests_again(folder)

    return edit


def unlisted(folder):
    lines = (folder / "SHA256SUMS").read_text().splitlines(keepends=True)
    (folder / "SHA256SUMS").write_text("".join(line for line in lines if "plan.xlsx" not in line))


def without_rotations(folder):
    edit_summary(folder, lambda summary: summary.pop("rotations"))
    removed_with_its_digest("rotations.parquet", "rotations.csv")(folder)


def with_a_model_asked_for(folder):
    edit_summary(folder, lambda summary: summary["settings"]["solve"].update(export_mps=True))


@slow
@pytest.mark.parametrize(
    ("edit", "status", "words"),
    [
        (replacing("plan.xlsx", "-", "nonsense"), 1, "plan.xlsx is not the file that was published"),
        (replacing("summary.json", '"warnings": [', '"warnings": [], "old": ['), 1, "summary.json is not the file"),
        (unlisted, 1, "plan.xlsx has no digest"),
        (removed_with_its_digest("report.html"), 2, "report.html: Not a complete"),
        (removed_with_its_digest("progress.csv"), 2, "progress.csv: Not a complete"),
        (without_rotations, 2, "rotations.parquet: Not a complete"),
        (with_a_model_asked_for, 2, "model.mps: Not a complete"),
        (lambda folder: (folder / "SHA256SUMS").unlink(), 2, "SHA256SUMS: Not a complete"),
        (replacing("SHA256SUMS", "  activity.csv", "  ../activity.csv"), 2, "line 1 is not a digest"),
    ],
)
def test_nothing_is_confirmed_of_a_publication_that_has_changed(folder, capsys, edit, status, words):
    edit(folder)
    found, text = verify(capsys, folder)
    assert (found, words in text, "Plan confirmed" in text) == (status, True, False), text


@slow
@pytest.mark.parametrize("name", ["connections", "input_rows", "terminal_prices"])
def test_the_copies_of_a_table_are_compared_where_there_are_no_digests(folder, capsys, name):
    as_format_3(folder)
    pd.read_parquet(folder / f"{name}.parquet")[1:].to_csv(folder / f"{name}.csv", index=False)
    with duckdb.connect(folder / "plan.duckdb") as database:
        database.execute(f"INSERT INTO {name} FROM {name} LIMIT 1")
    status, text = verify(capsys, folder)
    assert (status, f"{name}.csv differs" in text, f"plan.duckdb differs from {name}" in text) == (1, True, True)


@slow
def test_what_a_user_adds_is_named_and_a_look_into_the_database_changes_nothing(folder, capsys):
    (folder / "notes.txt").touch()
    (folder / "old\nPlan").mkdir()
    with duckdb.connect(folder / "plan.duckdb") as database:
        assert len(database.table("assignments"))
    status, text = verify(capsys, folder, "--strict")
    assert status == 0, text
    assert text.splitlines()[-1] == r"Not covered, as not part of the publication: notes.txt, 'old\nPlan'"


@slow
def test_an_earlier_format_says_what_it_leaves_uncovered(tmp_path, capsys):
    with zipfile.ZipFile(FORMATS / "3/publication.zip") as archive:
        archive.extractall(tmp_path)
    status, text = verify(capsys, tmp_path, "--strict")
    assert (status, "Files confirmed" in text) == (0, False)
    assert "Not covered, as format 3 has no digests: report.html, plan.xlsx, free text" in text
    (tmp_path / "plan.xlsx").unlink()
    assert verify(capsys, tmp_path)[0] == 2


@slow
def test_an_earlier_optimal_over_a_wide_gap_is_not_false_and_not_confirmed(folder, dear_plan, capsys):
    claim_bound(folder, dear_plan.lower_bound)
    edit_summary(folder, lambda summary: summary["settings"]["solve"].update(gap=0.9))
    edit_summary(folder, lambda summary: summary.update(status="optimal"))
    assert verify(capsys, folder)[0] == 1
    as_format_3(folder)
    status, text = verify(capsys, folder)
    assert (status, "Status not confirmed" in text, verify(capsys, folder, "--strict")[0]) == (0, True, 1)


@slow
def test_ids_that_look_like_formulas_are_marked_in_csv_alone_and_read_back(tmp_path, capsys):
    schedule = (
        "train_id,days,from_station,to_station,departure_time,arrival_time,locomotives\n"
        "=1+1,Mon,'s-Hertogenbosch,@SUM(1),06:00,10:00,3\n-2+3,Mon,@SUM(1),'s-Hertogenbosch,16:00,20:00,3"
    )
    input = write_input(tmp_path / "in", schedule=schedule, settings='solve = {engine = "highs", export_mps = true}')
    folder = locoplan.publish(locoplan.solve(locoplan.read_week(input)), tmp_path / "out")
    assert list(pd.read_csv(folder / "assignments.csv").train_id) == ["'-2+3", "'=1+1"]
    assert list(pd.read_parquet(folder / "assignments.parquet").train_id) == ["-2+3", "=1+1"]
    assert "  model.mps\n" in (folder / "SHA256SUMS").read_text()
    assert verify(capsys, folder, "--input", input)[0] == 0
    assert main(["evaluate", str(input), "--plan", str(folder), "--out", str(tmp_path / "again")]) == 0

    replacing("assignments.csv", "'=", "=")(folder)
    list_digests_again(folder)
    assert "assignments.csv differs" in verify(capsys, folder)[1]
    as_format_3(folder)
    for file in folder.glob("*.csv"):
        pd.read_parquet(file.with_suffix(".parquet")).to_csv(file, index=False)
    assert verify(capsys, folder)[0] == 0
