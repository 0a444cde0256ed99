"""The example, saved as people save it, is the same week. And what is too large is refused."""

import io
import zipfile
from datetime import timedelta

import pandas as pd
import pytest

import locoplan
from locoplan._network.building import build_network
from locoplan._network.light_arcs import exact_light_arcs
from locoplan._reading.columns import COLUMNS
from locoplan._reading.extract import Extract
from locoplan._reading.settings_file import read_settings
from locoplan._reading.tables import read_table
from tests.weeks import make_week


def take_tables(folder):
    tables = {name: pd.read_csv(file) for name in COLUMNS if (file := folder / f"{name}.csv").exists()}
    for name in tables:
        (folder / f"{name}.csv").unlink()
    return tables


def with_times(tables, convert):
    schedule = tables["schedule"]
    for end in ("arrival", "departure"):
        clock = pd.to_timedelta(schedule[f"{end}_time"] + ":00") + pd.to_timedelta(schedule.pop(f"{end}_day"), "D")
        schedule[f"{end}_time"] = clock.map(convert, na_action="ignore")
    return tables


def european(folder, tables):
    for name, table in tables.items():
        text = (
            table.sample(frac=1, random_state=0)
            .rename(columns=lambda c: c.replace("_", " ").title())
            .assign(**{"": ""})
        )
        text = text.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
        (folder / f"{name}.csv").write_bytes(f"Übersicht\r\n\r\n{text};;\r\n".encode("cp1252"))
    (folder / "settings.toml").write_text('input.encoding = "cp1252"')


def unicode_text(folder, tables):
    for name, table in with_times(tables, lambda time: time / timedelta(days=1)).items():
        table.to_csv(folder / f"{name.upper()}.tsv", sep="\t", index=False, encoding="utf-16")


def parquet(folder, tables):
    for name, table in with_times(tables, lambda time: time).items():
        table.to_parquet(folder / f"{name}.parquet")


def workbooks(folder, tables):
    for name, table in with_times(
        tables, lambda time: time // timedelta(hours=1) * 100 + time.seconds // 60 % 60
    ).items():
        table.to_excel(folder / f"{name}.xlsx", index=False, startrow=2, startcol=1)


def one_workbook(folder, tables):
    with pd.ExcelWriter(folder / "Week 6.xlsx") as book:
        for name, table in reversed(with_times(tables, lambda time: pd.Timestamp("1899-12-31") + time).items()):
            table.to_excel(book, sheet_name=name.replace("_", " ").title(), index=False)


def the_workbook_itself(folder, tables):
    with pd.ExcelWriter(folder / "week.xlsx") as book:
        for name, table in tables.items():
            table.to_excel(book, sheet_name=name, index=False)
    return folder / "week.xlsx"


@pytest.mark.parametrize("save", [european, unicode_text, parquet, workbooks, one_workbook, the_workbook_itself])
@pytest.mark.slow
def test_each_form_gives_the_same_week(example, example_week, save):
    week = locoplan.read_week(save(example, take_tables(example)) or example)
    pd.testing.assert_frame_equal(week._data.legs.drop(columns="line"), example_week.legs.drop(columns="line"))
    pd.testing.assert_frame_equal(week.terminals, example_week.terminals)
    pd.testing.assert_frame_equal(week._data.baseline.table, example_week.baseline.table)
    assert week._data.transit_minutes.tolist() == example_week.transit_minutes.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "allowed"), [("max_file_mb", 0), ("max_rows", 31), ("max_legs", 117), ("max_terminals", 4)]
)
def test_one_over_a_limit_is_refused(example, key, allowed):
    with pytest.raises(locoplan.InputError, match=f"input.{key} allows {allowed}"):
        locoplan.read_week(example, overrides={f"input.{key}": allowed})
    assert len(locoplan.read_week(example, overrides={f"input.{key}": allowed + 1}).legs) == 118


def test_light_arcs_are_counted_before_they_are_made():
    runs, links = [[("A", "B", 0, 60, 1)], [("B", "A", 900, 960, 1)]], {("A", "B"): 100}
    assert len(exact_light_arcs(build_network(make_week(runs, links, input__max_light_arcs=2)))) == 2
    with pytest.raises(locoplan.InputError, match="at least 2 light arcs"):
        exact_light_arcs(build_network(make_week(runs, links, input__max_light_arcs=1)))


@pytest.mark.parametrize("name", ["feed.zip", "week.xlsx"])
def test_an_archive_is_refused_by_the_size_that_it_declares(tmp_path, name):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stop_times.txt", b"0" * 3_000_000)
    (tmp_path / name).write_bytes(buffer.getvalue())
    settings = read_settings(None, None, {"input.max_unzipped_mb": 2})
    assert "3.0 MB once unpacked" in str(read_table(Extract(tmp_path / name), "schedule", settings).problems[0])
