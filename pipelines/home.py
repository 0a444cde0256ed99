"""The Dagster instance that belongs to an output folder."""

import contextlib
import hashlib
import logging
import os
import re
import stat
from pathlib import Path

import yaml

from locoplan._base.atomic import write_atomically
from locoplan._base.errors import InputError, Problem
from locoplan._publishing.folder import as_input_error

log = logging.getLogger("locoplan")
LOCATION = "locoplan"
# Dagster gives this tag to every run that the UI, a schedule or a backfill launches.
LOCATION_TAG = "dagster/code_location"
_PRIVATE = "telemetry:\n  enabled: false\nnux:\n  enabled: false\n"
ONE_RUN_AT_A_TIME = f"""\
# One run at a time, so that each week follows the one before it, and a solve has the cores to itself.
concurrency:
  runs:
    tag_concurrency_limits:
      - {{key: {LOCATION_TAG}, value: {LOCATION}, limit: 1}}
"""
_QUEUE_SETTINGS = {"concurrency", "run_queue", "run_coordinator"}
# Dagster puts its folder's path, unescaped, into database URLs and into a glob pattern.
_MISREAD = re.compile(r"[?%*\[]")


def dagster_home(out: Path) -> Path:
    """A path to OUT/.dagster, for DAGSTER_HOME. The folder is made, or brought up to date."""
    home = out.absolute() / ".dagster"
    with as_input_error(out):
        out.mkdir(mode=0o755, parents=True, exist_ok=True)
        _make_private(home)
        _configure(home / "dagster.yaml")
    return _plain_link_to(home) if _MISREAD.search(str(home)) else home


def warn_if_others_may_write(out: Path) -> None:
    """Log a warning if another account could put a folder of its own in the place of OUT/.dagster."""
    found = out.stat()
    has_own_group = found.st_gid == os.geteuid()  # As where each account has a group to itself.
    shared = found.st_mode & (stat.S_IWOTH if has_own_group else stat.S_IWOTH | stat.S_IWGRP)
    if shared and not found.st_mode & stat.S_ISVTX:
        log.warning("Other accounts may write to %s, and so can launch runs as you. End that with `chmod go-w`.", out)


def _make_private(home: Path) -> None:
    """Make the folder, and close it to other accounts. Whoever can write in it can queue runs, or add code to them."""
    home.mkdir(mode=0o700, exist_ok=True)
    if home.stat().st_uid != os.geteuid():
        message = "Belongs to another account, which could launch runs as you."
        remedy = "Run locoplan as that account, take the folder over with chown, or choose another output folder."
        raise InputError([Problem(message, remedy, str(home))])
    home.chmod(0o700)


def _configure(file: Path) -> None:
    """Add the limit on runs to the file, unless it has queue settings of its own. All that it says is kept."""
    try:
        text = file.read_text(encoding="utf-8") if file.exists() else _PRIVATE
        settings = dict(yaml.safe_load(text) or {})
    except (yaml.YAMLError, ValueError, TypeError) as error:
        message = f"Not Dagster's settings: {' '.join(str(error).split())}."
        raise InputError([Problem(message, "Mend it, or delete it to get the defaults.", str(file))]) from None
    if _QUEUE_SETTINGS & settings.keys():
        return
    extended = f"{text.rstrip()}\n{ONE_RUN_AT_A_TIME}"
    with contextlib.suppress(yaml.YAMLError):  # Not every style of YAML can be added to.
        if yaml.safe_load(extended) == settings | yaml.safe_load(ONE_RUN_AT_A_TIME):
            write_atomically(file, extended.encode())


def _plain_link_to(home: Path) -> Path:
    """A link in the user's cache folder. It stays, as workers and runs may outlast the command that made it."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser().absolute()
    link = cache / "locoplan" / f"dagster-{hashlib.sha256(bytes(home)).hexdigest()[:16]}"
    with contextlib.suppress(OSError):
        link.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        link.symlink_to(home, target_is_directory=True)
    if _MISREAD.search(str(link)) or os.path.realpath(link) != os.path.realpath(home):
        message = f"Dagster misreads a path with ? % * or [ in it, and no link to it could be made in {link.parent}."
        remedy = "Choose another output folder, or set XDG_CACHE_HOME to a folder that you can write to."
        raise InputError([Problem(message, remedy, str(home.parent))])
    return link
