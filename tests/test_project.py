import json
import re
import zipfile

import pytest

import locoplan
from locoplan._verifying.audit import audit
from locoplan.pipelines.cli import main
from tests import generated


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
@pytest.mark.parametrize("folder", sorted((generated.ROOT / "tests/formats").iterdir()), ids=lambda path: path.name)
def test_what_each_format_version_stored_still_opens(folder, tmp_path, capsys):
    with zipfile.ZipFile(folder / "publication.zip") as archive:
        archive.extractall(tmp_path)
    files = "Files confirmed" if int(folder.name) >= 4 else "Not covered"
    assert [re.split("[:,]", line)[0] for line in audit(tmp_path)] == [
        "Plan confirmed",
        "Bound confirmed from the prices",
        files,
    ]
    week = locoplan.read_week(folder / "input", overrides={"solve.time_limit_seconds": 0.001})
    stored = json.loads((tmp_path / "summary.json").read_text())["cost"]["total"]
    assert locoplan.solve(week, start_from=tmp_path).total_cost == stored
    assert main(["evaluate", str(folder / "input"), "--plan", str(tmp_path), "--out", str(tmp_path / "out")]) == 0
    assert main(["compare", str(tmp_path), str(tmp_path / "out")]) == 0
    assert capsys.readouterr().out.count("that differ: 0") == 3
