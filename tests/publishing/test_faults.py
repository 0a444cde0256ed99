"""Real processes that are killed, run out of room or may not write."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import locoplan
from locoplan._publishing.folder import latest_plan, publish_folder
from locoplan._verifying.audit import audit
from tests.pipelines.test_cli import COMMAND

# Publishes three files, keeping two publications, and dies just before its nth use of the file system.
DOOMED = """
import os, sys
from pathlib import Path
from locoplan._publishing.folder import publish_folder
left = int(sys.argv[2])
def count(event, _):
    global left
    if event in ("open", "fcntl.flock", "os.mkdir", "os.rename", "os.symlink", "os.remove", "os.rmdir"):
        if (left := left - 1) == 0:
            os.kill(os.getpid(), 9)
sys.addaudithook(count)
publish_folder(Path(sys.argv[1]), lambda folder: [(folder / name).write_text("whole") for name in "abc"], keep=2)
"""


def fill(folder):
    for name in "abc":
        (folder / name).write_text("whole")


@pytest.mark.slow
def test_a_kill_at_any_step_of_publishing_leaves_whole_publications_and_no_work(tmp_path):
    for step in range(1, 200):
        publish_folder(tmp_path, fill, keep=2)
        assert sorted(path.name for path in tmp_path.iterdir()) == ["latest", "plans"]
        status = subprocess.run([sys.executable, "-c", DOOMED, tmp_path, str(step)]).returncode
        for folder in [tmp_path / "latest", *(tmp_path / "plans").iterdir()]:
            assert [(folder / name).read_text() for name in "abc"] == ["whole"] * 3
        if status == 0:
            break
        assert status == -signal.SIGKILL
    assert (step > 25, status) == (True, 0)


def test_only_a_retention_setting_removes_publications_and_only_ours(tmp_path):
    folders = [publish_folder(tmp_path, fill) for _ in range(4)]
    kept = folders[0].rename(tmp_path / "plans/approved")
    assert len(list((tmp_path / "plans").iterdir())) == 4
    newest = publish_folder(tmp_path, fill, keep=2)
    assert set((tmp_path / "plans").iterdir()) == {kept, folders[-1], newest}


def test_a_run_does_not_sweep_up_one_that_is_still_writing(tmp_path):
    outer = publish_folder(tmp_path, lambda folder: (publish_folder(tmp_path, fill, keep=1), fill(folder)), keep=1)
    assert (list((tmp_path / "plans").iterdir()), (tmp_path / "latest/c").read_text()) == ([outer], "whole")


def test_a_user_who_may_not_write_is_told_so(tmp_path):
    program = """
import os, sys
from pathlib import Path
from locoplan._publishing.folder import check_writable
os.chdir(sys.argv[1])
if os.geteuid() == 0:
    os.setuid(65534)
try:
    check_writable(Path("."))
except Exception as error:
    print(type(error).__name__, error)
"""
    tmp_path.chmod(0o555)
    said = subprocess.run([sys.executable, "-c", program, tmp_path], capture_output=True, text=True).stdout
    assert said.startswith("InputError .: Cannot publish here: Permission denied.")


def command(example, out, *settings):
    return [COMMAND, "plan", example, "--out", out, *(part for setting in settings for part in ("--set", setting))]


def all_end(processes):
    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 20
    while any(map(running, processes)) and time.monotonic() < deadline:
        time.sleep(0.1)
    return not any(map(running, processes))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("moment", "sent"),
    [("Reading", signal.SIGKILL), ("Engine", signal.SIGKILL), ("%", signal.SIGTERM), ("staging", signal.SIGKILL)],
)
def test_a_killed_command_leaves_a_whole_plan_and_no_process(example, example_plan, tmp_path, moment, sent):
    first = locoplan.publish(example_plan, out := tmp_path / "out")
    settings = ["solve.engine=native", *(["solve.gap=1"] if moment == "staging" else [])]
    with subprocess.Popen(command(example, out, *settings), stderr=subprocess.PIPE, text=True) as process:
        if moment == "staging":
            while not any(os.path.exists(f"{out}/{name}/content/plan.xlsx") for name in os.listdir(out)):  # noqa: PTH110, PTH208
                assert process.poll() is None
                time.sleep(0.002)
        else:
            next(line for line in process.stderr if moment in line)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(sent)
        assert "Traceback" not in process.stderr.read()
    status = 130 if sent == signal.SIGTERM else -sent
    assert (process.returncode, all_end(children)) == (status, True)
    assert children or moment not in ("Engine", "%")
    assert latest_plan(out) == first
    assert all(" confirmed" in line and "not confirmed" not in line for line in audit(out / "latest"))
    assert locoplan.publish(example_plan, out) == latest_plan(out)
    assert sorted(path.name for path in out.iterdir()) == ["latest", "plans"]


@pytest.mark.slow
def test_a_full_disk_loses_nothing(example, example_plan, tmp_path):
    """A limit on the size of a file fails a write as a full disk does, and needs no privilege."""
    first = locoplan.publish(example_plan, out := tmp_path / "out")
    limited = ["sh", "-c", 'ulimit -f 1000; exec "$@"', "sh", *command(example, out, "solve.gap=1")]
    result = subprocess.run(limited, capture_output=True, text=True)
    assert (result.returncode, "Cannot publish here" in result.stderr, "Traceback" in result.stderr) == (2, True, False)
    assert (latest_plan(out), sorted(path.name for path in out.iterdir())) == (first, ["latest", "plans"])
