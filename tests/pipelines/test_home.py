import os

import dagster as dg
import pytest
import yaml

from locoplan import InputError
from locoplan.pipelines.home import dagster_home, warn_if_others_may_write
from locoplan.pipelines.run_queue import warn_unless_one_at_a_time
from tests import generated

AS_RELEASED = "telemetry:\n  enabled: false\nnux:\n  enabled: false\n"
LIMIT = yaml.safe_load((generated.ROOT / "dagster.yaml").read_text())["concurrency"]


def settings_after(out, text):
    (out / ".dagster").mkdir()
    (out / ".dagster/dagster.yaml").write_text(text)
    dagster_home(out)
    return (dagster_home(out) / "dagster.yaml").read_text()


def test_a_new_folder_has_the_settings_of_the_checkout(tmp_path):
    files = [dagster_home(tmp_path) / "dagster.yaml", generated.ROOT / "dagster.yaml"]
    assert yaml.safe_load(files[0].read_text()) == yaml.safe_load(files[1].read_text())


def test_other_accounts_are_kept_out_whatever_the_umask(tmp_path):
    before = os.umask(0)
    try:
        (tmp_path / "stored/.dagster").mkdir(parents=True)
        homes = [dagster_home(tmp_path / name) for name in ("new", "stored")]
    finally:
        os.umask(before)
    assert [folder.stat().st_mode & 0o777 for folder in [tmp_path / "new", *homes]] == [0o755, 0o700, 0o700]


def test_another_accounts_instance_is_refused(tmp_path, monkeypatch):
    owner = dagster_home(tmp_path).stat().st_uid
    monkeypatch.setattr(os, "geteuid", lambda: owner + 1)
    with pytest.raises(InputError, match="Belongs to another account"):
        dagster_home(tmp_path)


@pytest.mark.parametrize(
    ("mode", "own_group", "warned"),
    [(0o755, False, False), (0o775, False, True), (0o775, True, False), (0o777, True, True), (0o1777, False, False)],
)
def test_an_output_folder_that_others_may_write_to_is_named(tmp_path, monkeypatch, caplog, mode, own_group, warned):
    tmp_path.chmod(mode)
    group = tmp_path.stat().st_gid
    monkeypatch.setattr(os, "geteuid", lambda: group if own_group else group + 1)
    warn_if_others_may_write(tmp_path)
    assert ("Other accounts may write" in caplog.text) == warned


@pytest.mark.parametrize("text", [AS_RELEASED, "", "# Mine\nrun_retries: {enabled: true}"])
def test_stored_settings_are_kept_and_gain_the_limit_once(tmp_path, text):
    after = settings_after(tmp_path, text)
    assert after.startswith(text)
    assert after.count("\nconcurrency:") == 1
    assert yaml.safe_load(after) == {**(yaml.safe_load(text) or {}), "concurrency": LIMIT}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("run_queue: {max_concurrent_runs: 4}", True),
        ("concurrency: {runs: {max_concurrent_runs: 1}}", False),
        ("{nux: {enabled: false}}", True),
    ],
)
def test_settings_that_cannot_be_added_to_are_left_with_a_warning_if_runs_can_overlap(tmp_path, caplog, text, warned):
    assert settings_after(tmp_path, text) == text
    with dg.DagsterInstance.from_config(str(tmp_path / ".dagster")) as instance:
        warn_unless_one_at_a_time(instance, tmp_path / ".dagster/dagster.yaml")
    assert ("lets runs overlap" in caplog.text) == warned


@pytest.mark.parametrize("text", ["a: [", "just words"])
def test_damaged_settings_are_named(tmp_path, text):
    with pytest.raises(InputError, match=r"dagster\.yaml: Not Dagster's settings"):
        settings_after(tmp_path, text)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a?b", "a#b", "a%41b", "a[1]", "a* $HOME é"])
def test_history_and_settings_are_found_whatever_the_folder_is_called(tmp_path, monkeypatch, name):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    out = tmp_path / "outputs" / name
    assert dagster_home(out) == dagster_home(out)
    with dg.DagsterInstance.from_config(str(dagster_home(out))) as instance:
        assert (instance.get_runs(), instance.telemetry_enabled) == ([], False)
    assert (out / ".dagster/history/runs.db").exists()
    assert list(out.parent.iterdir()) == [out]


def test_an_odd_name_with_no_cache_folder_is_refused(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    with pytest.raises(InputError, match="XDG_CACHE_HOME"):
        dagster_home(tmp_path / "a?b")
