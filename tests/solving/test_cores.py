"""Core counts under CPU quotas, from /proc and /sys as each kind of host lays them out."""

import math

import highspy
import pytest

from locoplan._base import cpu_quota as quotas
from locoplan._base.cpu_quota import cpu_quota
from locoplan._solving import task
from tests.weeks import by_mip, make_week, task_of

V1 = "33 32 0:30 {root} {folder}/cpu rw,relatime shared:9 - cgroup cgroup rw,cpu,cpuacct"
V2 = "42 32 0:39 {root} {folder}/all rw,relatime - cgroup2 cgroup2 rw,nsdelegate"
CPUSET = "35 32 0:32 / {folder}/cpuset rw - cgroup cgroup rw,cpuset"


def v1(group, quota):
    return {f"cpu/{group}/cpu.cfs_quota_us": quota, f"cpu/{group}/cpu.cfs_period_us": 100000}


HOSTS = {
    "v2 container": ("0::/", [V2], "/", {"all/cpu.max": "150000 100000"}, 1.5),
    "v2 without a quota": ("0::/", [V2], "/", {"all/cpu.max": "max 100000"}, math.inf),
    "v2 service in a tighter slice": (
        "0::/a.slice/b.service",
        [V2],
        "/",
        {"all/a.slice/cpu.max": "100000 50000", "all/a.slice/b.service/cpu.max": "400000 100000"},
        2,
    ),
    "v2 quota of another group": ("0::/a", [V2], "/", {"all/b/cpu.max": "1000 100000"}, math.inf),
    "v1 container": ("4:cpu,cpuacct:/docker/abc", [V1], "/docker/abc", v1(".", 50000), 0.5),
    "v1 without a quota": ("4:cpu,cpuacct:/", [V1], "/", v1(".", -1), math.inf),
    "both versions": (
        "4:cpu,cpuacct:/pod/a:b\n3:cpuset:/other\n0::/",
        [CPUSET, V1, V2],
        "/",
        v1("pod", -1) | v1("pod/a:b", 300000) | v1("other", 1000),
        3,
    ),
    "nothing mounted": ("0::/", [], "/", {}, math.inf),
}


@pytest.mark.parametrize(("groups", "mounts", "root", "files", "expected"), HOSTS.values(), ids=HOSTS)
def test_the_tightest_quota_above_the_process_is_found(tmp_path, groups, mounts, root, files, expected):
    folder = tmp_path / "control groups"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    escaped = str(folder).replace(" ", "\\040")
    lines = ["23 1 254:0 / / rw - ext4 /dev/vda rw", *(mount.format(root=root, folder=escaped) for mount in mounts)]
    (tmp_path / "mountinfo").write_text("\n".join(lines) + "\n")
    (tmp_path / "cgroup").write_text(groups + "\n")
    assert cpu_quota(tmp_path) == expected


def test_a_system_without_control_groups_has_no_quota(tmp_path):
    assert cpu_quota(tmp_path) == math.inf


@pytest.mark.parametrize(("quota", "expected"), [(0.25, 1), (2, 2), (2.5, 3), (100, 64), (math.inf, 64)])
def test_cores_keep_within_the_quota(monkeypatch, quota, expected):
    monkeypatch.setattr(quotas.os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(quotas, "cpu_quota", lambda: quota)
    assert quotas.cores() == expected


def test_highs_is_given_all_of_the_cores_by_default(monkeypatch):
    given = []
    run = highspy.Highs.run
    monkeypatch.setattr(task, "cores", lambda: 3)
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: given.append(highs.getOptions().threads) or run(highs))
    by_mip(task_of(make_week([[("A", "B", 0, 60, 1)]], {("A", "B"): 100}, solve__threads=0)))
    assert given == [3]
