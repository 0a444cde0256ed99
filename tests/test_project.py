import json
import re
import subprocess
import sys
import zipfile

import pytest

import locoplan
from locoplan._publishing.audit import audit
from tests import generated


def test_generated_docs_are_current():
    assert [path.name for path, text in generated.expected() if path.read_text() != text] == [], "run `make docs`"


def test_links_between_pages_lead_somewhere():
    pages = [generated.ROOT / "README.md", *(generated.ROOT / "docs").glob("*.md")]
    links = [page.parent / link for page in pages for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_public_names_are_all_still_there():
    released = {
        "InputError",
        "LocoplanError",
        "NoPlanError",
        "Plan",
        "Problem",
        "Week",
        "publish",
        "read_week",
        "solve",
    }
    assert set(locoplan.__all__) == released
    assert all(callable(getattr(locoplan, name)) for name in released)


@pytest.mark.slow
def test_python_examples_in_the_docs_run_without_dagster(example):
    pages = [(generated.ROOT / "docs" / name).read_text() for name in ("python.md", "output.md")]
    blocks = [block for page in pages for block in re.findall(r"(?s)```python\n(.*?)```", page)]
    assert len(blocks) >= 3
    program = "\n".join([*blocks, "import sys", "assert 'dagster' not in sys.modules"])
    example.rename(example.parent / "my-week")
    result = subprocess.run([sys.executable, "-c", program], cwd=example.parent, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "40" in result.stdout


@pytest.mark.parametrize("folder", sorted((generated.ROOT / "tests/formats").iterdir()), ids=lambda path: path.name)
def test_what_each_format_version_stored_still_opens(folder, tmp_path):
    with zipfile.ZipFile(folder / "publication.zip") as archive:
        archive.extractall(tmp_path)
    assert [line.split(":")[0] for line in audit(tmp_path)] == ["Plan confirmed", "Bound confirmed from the prices"]
    week = locoplan.read_week(folder / "input", overrides={"solve.time_limit_seconds": 0.001})
    stored = json.loads((tmp_path / "summary.json").read_text())["cost"]["total"]
    assert locoplan.solve(week, start_from=tmp_path).total_cost == stored
