"""The manual: its generated parts are current, its links lead somewhere, and its examples run."""

import re
import shlex
import subprocess
import sys
import tomllib

import pytest

from locoplan._settings.declarations import Settings
from locoplan.pipelines.cli import _parser, main
from tests import generated

PAGES = [
    generated.ROOT / "README.md",
    generated.ROOT / "CONTRIBUTING.md",
    generated.ROOT / "CHANGELOG.md",
    *sorted((generated.ROOT / "docs").glob("*.md")),
]


def blocks(language, pages=PAGES):
    return [block for page in pages for block in re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text())]


def commands():
    """The tutorial's are run by its own test."""
    pages = [page for page in PAGES if page.name != "tutorial.md"]
    lines = [line for block in blocks("sh", pages) for line in block.splitlines() if line.startswith("locoplan ")]
    return [shlex.split(line, comments=True)[1:] for line in lines]


def test_generated_docs_are_current():
    assert [path.name for path, text in generated.expected() if path.read_text() != text] == [], "run `make docs`"


def test_links_lead_to_a_page_and_a_heading():
    links = [
        (page, *link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())
    ]
    assert links
    for page, file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), (page.name, file)
        if anchor:
            assert anchor in [
                title.lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", target.read_text())
            ]


def test_every_command_and_settings_example_is_valid():
    assert {_parser().parse_args(command).command.__name__ for command in commands()} >= {"_plan", "_study", "_ui"}
    for block in blocks("toml"):
        assert (
            Settings.model_validate({k: v for k, v in tomllib.loads(block).items() if k != "scenarios"}) != Settings()
        )


def test_the_two_sample_schedules_are_one_train(read):
    by_leg, by_stop = (read(schedule=block).legs for block in blocks("csv", [generated.ROOT / "docs/input.md"])[:2])
    assert by_leg.equals(by_stop)
    assert list(by_leg.arrival_minute[:2]) == [1575, 1840]


@pytest.mark.slow
def test_the_sample_arrivals_are_as_late_as_the_text_says(read):
    samples = blocks("csv", [generated.ROOT / "docs/input.md"])
    week = read(schedule=samples[0], past_arrivals=samples[4])
    assert week._data.past_delays["minutes_late"].tolist() == [40, -5]


def test_the_sample_types_pull_the_sample_train_as_the_text_says(read):
    types, schedule = blocks("csv", [generated.ROOT / "docs/input.md"])[2:4]
    fleet = read(schedule=schedule, locomotive_types=types)._data.fleet
    assert [fleet.consists[need].tolist() for need in fleet.need_of_leg[:2]] == [[[0, 1], [2, 0]], [[3, 0]]]


@pytest.mark.slow
def test_the_quick_commands_run_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quick = [command for command in commands() if command[0] not in ("ui", "worker", "study")]
    assert {command[0] for command in quick} == {
        *("init", "check", "plan", "verify", "evaluate", "compare", "stress", "replan", "history")
    }
    for command in quick:
        assert main(command) == 0, command


@pytest.mark.slow
def test_python_examples_run_without_dagster(example):
    examples = blocks("python", [generated.ROOT / "docs" / name for name in ("python.md", "output.md")])
    assert len(examples) >= 3
    program = "\n".join([*examples, "import sys", "assert 'dagster' not in sys.modules"])
    example.rename(example.parent / "my-week")
    result = subprocess.run([sys.executable, "-c", program], cwd=example.parent, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "40" in result.stdout


def test_the_sample_rules_are_read_as_the_text_says(read):
    names = ("stations", "schedule", "transit_times", "outages", "locomotive_types")
    week = read(**dict(zip(names, blocks("csv", [generated.ROOT / "docs/railway.md"]), strict=True)))._data
    assert week.places == ["OGD", "SLC", "Works"]
    assert week.transit_minutes[0].tolist() == [0, 58, 62]
    assert week.duties.iloc[0][["train_id", "called", "max_units", "power_from"]].tolist() == ["Hot", 600, 3, "In"]
    assert week.banned[:, 1].tolist() == [False, True]
