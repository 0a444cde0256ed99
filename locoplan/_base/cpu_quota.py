"""The CPU time that Linux's control groups allow this process, as a container's or a service's limit does."""

import functools
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path


@functools.cache
def cpu_quota(process: Path = Path("/proc/self")) -> float:
    """In cores: the tightest quota of the process's group and of those above it. Infinite if there is none."""
    try:
        return min(map(_quota_of, _groups(process)), default=math.inf)
    except (OSError, ValueError):  # This is not Linux, or not a /proc that we know.
        return math.inf


def _groups(process: Path) -> Iterator[Path]:
    """The folders of the groups that could limit the process, under cgroup v1 and v2."""
    memberships = {}
    for line in _lines(process / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers:
            memberships["cgroup2"] = Path(group)
        elif "cpu" in controllers.split(","):
            memberships["cgroup"] = Path(group)
    for line in _lines(process / "mountinfo"):
        mount, _, file_system = line.partition(" - ")
        kind, *_, options = file_system.split(" ")
        if kind not in memberships or (kind == "cgroup" and "cpu" not in options.split(",")):
            continue
        # A container often sees only its own part of the tree, mounted as if it were the whole.
        mounted_group, mount_point = map(_unescaped, mount.split(" ")[3:5])
        if memberships[kind].is_relative_to(mounted_group):
            below = memberships[kind].relative_to(mounted_group)
            yield from (mount_point / folder for folder in (below, *below.parents))


def _quota_of(group: Path) -> float:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            quota, period = (int(word) for file in files for word in (group / file).read_text().split())
        except (OSError, ValueError):  # The files are the other version's, or the quota is "max".
            continue
        if quota > 0 and period > 0:
            return quota / period
    return math.inf


def _lines(file: Path) -> list[str]:
    return os.fsdecode(file.read_bytes()).splitlines()


def _unescaped(field: str) -> Path:
    """mountinfo writes a space, and a few other characters, in octal."""
    return Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field))


def cores() -> int:
    """How many cores this process can keep busy: those that it may run on, within its CPU quota rounded up."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, cpu_quota()))
