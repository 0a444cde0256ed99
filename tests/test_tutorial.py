"""The tutorial, followed as it is written."""

import re
import shlex

import openpyxl
import pytest

from locoplan.pipelines.cli import main
from tests.generated import ROOT

TEXT = (ROOT / "docs/tutorial.md").read_text()


def words(line):
    return " ".join(line.split())


@pytest.mark.slow
def test_each_command_prints_what_the_tutorial_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    header, _, *trains = re.search(r"(?m)(^\|.*\n)+", TEXT)[0].splitlines()
    book = openpyxl.Workbook()
    for row in (header, *trains):
        book.active.append([cell.strip() for cell in row.strip("|").split("|")])
    (tmp_path / "six-trains").mkdir()
    book.save(tmp_path / "six-trains/schedule.xlsx")

    steps = re.findall(r"(?s)```sh\n(.*?)```.*?```text\n(.*?)```", TEXT)
    assert (len(trains), len(steps)) == (6, 3)
    for commands, shown in steps:
        for command in commands.splitlines():
            assert main(shlex.split(command)[1:]) == 0
        printed = [words(line) for line in capsys.readouterr().out.splitlines()]
        assert [line for line in shown.splitlines() if not any(out.startswith(words(line)) for out in printed)] == []
    assert (tmp_path / "first/latest/report.html").is_file()
