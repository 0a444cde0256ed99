"""The output folder: publications that are never rewritten, and a link to the newest of the latest week.

    OUT/latest -> plans/20260202T060000Z-1a2b3c

A publication is built in a hidden folder, flushed, and renamed into place; then the link is replaced. Each of those
two steps is atomic, so a reader, a crash or another run can never meet half a plan. A run holds a lock on its hidden
folder, which the system frees if the run dies; the next run removes any such folder that is not held.
"""

import contextlib
import errno
import fcntl
import logging
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime
from pathlib import Path

from locoplan._base.errors import InputError, Problem
from locoplan._publishing.weeks import PUBLICATION_NAME, is_plan, plan_to_follow, publications, week_note, week_of

log = logging.getLogger("locoplan")
_STAGING = re.compile(rf"\.staging-{PUBLICATION_NAME.pattern}")


def check_writable(out: Path) -> None:
    """Raises InputError if nothing could be published in `out`, so that no solve is wasted. Leaves nothing behind."""
    with as_input_error(out):
        if (out / "latest").exists() and not (out / "latest").is_symlink():
            remedy = "Move it away, or choose another output folder."
            raise InputError([Problem("Is in the way of the link to the newest plan.", remedy, str(out / "latest"))])
        if os.path.lexists(plans := out / "plans") and not (plans.is_dir() and os.access(plans, os.W_OK)):
            raise PermissionError(errno.EACCES, "plans is not a folder that can be written to")
        nearest = next(folder for folder in [out, *out.absolute().parents] if os.path.lexists(folder))
        with _staging(nearest) as probe:
            (probe / "link").symlink_to(".")
            (probe / "file").write_bytes(b"room")


def latest_plan(out: Path, week: date | None = None) -> Path | None:
    """The publication that a new plan follows: the latest that is not a study or, given its `week`, of a later one."""
    if week:
        return plan_to_follow(out, week)
    folders = [out / "latest", *(publication.folder for publication in reversed(publications(out)))]
    return next((folder.resolve() for folder in folders if is_plan(folder)), None)


def publish_folder(out: Path, fill: Callable[[Path], None], keep: int | None = None) -> Path:
    """Publish what `fill` writes, and point OUT/latest at it unless that is on a later week than its summary names.

    With `keep`, then remove all but that many publications, from the earliest week.
    """
    check_writable(out)
    with as_input_error(out):
        (out / "plans").mkdir(parents=True, exist_ok=True)
        with _staging(out) as staging:
            (content := staging / "content").mkdir()
            fill(content)
            for path in [*content.rglob("*"), content]:
                _flush(path)
            with _locked(out / "plans"):
                final = out / "plans" / _new_name()
                week = week_of(out, content)
                week_in_use = _week_in_use(out)
                (staging / "link").symlink_to(Path("plans") / final.name, target_is_directory=True)
                content.rename(final)
                _flush(final.parent)
                if week and week < week_in_use:
                    log.info("%s stays on the week of %s, which is later than %s", out / "latest", week_in_use, week)
                else:
                    (staging / "link").replace(out / "latest")
                    _flush(out)
                if keep:
                    _retire(out, _surplus(out, keep, final), staging)
    return final


def _week_in_use(out: Path) -> date:
    """The week that OUT/latest is on, or date.min if it is on none."""
    latest = Path(os.path.realpath(out / "latest"))
    weeks = {publication.folder.name: publication.week for publication in publications(out)}
    return weeks.get(latest.name) or week_of(out, latest) or date.min


def _surplus(out: Path, keep: int, new: Path) -> list[Path]:
    """The publications to remove: all but the latest, the last `keep` - 1 of the others, and the `new` one."""
    latest = Path(os.path.realpath(out / "latest"))
    others = [publication.folder for publication in publications(out) if publication.folder.name != latest.name]
    return [folder for folder in others[::-1][keep - 1 :] if folder != new]


def _retire(out: Path, folders: list[Path], staging: Path) -> None:
    """Remove publications. Each is first moved out of sight, so that none is ever half removed."""
    for folder in folders:
        try:
            folder.rename(staging / folder.name)
            log.info("Removed %s, as output.keep_publications asks", folder)
            week_note(out, folder).unlink(missing_ok=True)
        except OSError as error:
            log.warning("Could not remove %s: %s", folder, error.strerror)


def _new_name() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}"


@contextlib.contextmanager
def _staging(out: Path) -> Iterator[Path]:
    """A hidden folder in `out`, locked while the block runs and then removed. Those that dead runs left go first."""
    for other in [path for path in out.iterdir() if _STAGING.fullmatch(path.name)]:
        with contextlib.suppress(OSError), _locked(other, wait=False):
            shutil.rmtree(other)
    with contextlib.ExitStack() as held:
        folder = None
        while folder is None or not folder.exists():  # Another run may sweep it up in the moment before it is locked.
            (folder := out / f".staging-{_new_name()}").mkdir()
            with contextlib.suppress(FileNotFoundError):
                held.enter_context(_locked(folder))
        held.callback(shutil.rmtree, folder, ignore_errors=True)
        yield folder


@contextlib.contextmanager
def _locked(folder: Path, wait: bool = True) -> Iterator[None]:
    """Hold a folder's lock. Without `wait`, raises OSError if it cannot be had at once."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError:
            # Some network file systems lock no folder. Publishing is still atomic there, but nothing is swept up.
            if not wait:
                raise
        yield
    finally:
        os.close(descriptor)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def as_input_error(out: Path) -> Iterator[None]:
    """Turn a failure to write in `out` into an InputError."""
    try:
        yield
    except OSError as error:
        remedy = "Choose an output folder that you can write to and that has room. Earlier plans are untouched."
        raise InputError([Problem(f"Cannot publish here: {error.strerror or error}.", remedy, str(out))]) from None
