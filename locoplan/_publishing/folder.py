"""The output folder: publications that are never rewritten, and a link to the one in use.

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
from itertools import pairwise
from pathlib import Path

from locoplan._base.errors import InputError, Problem
from locoplan._publishing.places import require_free_for
from locoplan._publishing.series import Series, series_of
from locoplan._publishing.weeks import PUBLICATION_NAME, in_use, is_plan, plan_to_follow, publications, week_note

log = logging.getLogger("locoplan")
_STAGING = re.compile(rf"\.staging-{PUBLICATION_NAME.pattern}")


def check_writable(out: Path) -> None:
    """Raises InputError if nothing could be published in `out`, so that no solve is wasted. Leaves nothing behind."""
    with as_input_error(out):
        real = Path(os.path.realpath(out))
        if any(PUBLICATION_NAME.fullmatch(name) and parent == "plans" for parent, name in pairwise(real.parts)):
            message = "Is inside a publication, which is never changed."
            raise InputError([Problem(message, "Choose a folder of its own.", str(out))])
        if (out / "latest").exists() and not (out / "latest").is_symlink():
            remedy = "Move it away, or choose another output folder."
            raise InputError([Problem("Is in the way of the link to the newest plan.", remedy, str(out / "latest"))])
        if os.path.lexists(plans := out / "plans") and not (plans.is_dir() and os.access(plans, os.W_OK)):
            raise PermissionError(errno.EACCES, "plans is not a folder that can be written to")
        nearest = next(folder for folder in [out, *out.absolute().parents] if os.path.lexists(folder))
        with _staging(nearest) as probe:
            (probe / "link").symlink_to(".")
            (probe / "file").write_bytes(b"room")


def check_place(out: Path, series: Series) -> None:
    """Raises InputError if a publication of that series cannot be written in `out`, or does not belong there."""
    check_writable(out)
    with as_input_error(out):
        require_free_for(out, series)


def latest_plan(out: Path, week: date | None = None, scenario: str | None = None) -> Path | None:
    """The plan of that scenario that a new one follows: the one in use or, given its `week`, one of no later week."""
    if week:
        return plan_to_follow(out, week, Series(scenario))
    used = in_use(out, Series(scenario))
    return used.folder.resolve() if used and is_plan(used.folder) else None


def publish_folder(out: Path, fill: Callable[[Path], None], keep: int | None = None) -> Path:
    """Publish what `fill` writes. OUT/latest moves to it, unless that is on a later week or its own has not begun.

    With `keep`, then remove all but that many publications of its series, from the earliest week.
    """
    check_writable(out)
    with as_input_error(out):
        (out / "plans").mkdir(parents=True, exist_ok=True)
        with _staging(out) as staging:
            content = _filled(staging, fill)
            series = series_of(content)
            require_free_for(out, series)
            with locked(out / "plans"):
                final = out / "plans" / _new_name()
                content.rename(final)
                _flush(final.parent)
                _move_latest(out, series, final, staging)
                if keep:
                    _retire(out, _surplus(out, series, keep, final), staging)
    return final


def publish_aside(folder: Path, fill: Callable[[Path], None]) -> Path:
    """Put what `fill` writes in a new folder under that one. It belongs to no series, and no link moves."""
    with as_input_error(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with _staging(folder) as staging:
            return _filled(staging, fill).rename(folder / _new_name())


def _filled(staging: Path, fill: Callable[[Path], None]) -> Path:
    (content := staging / "content").mkdir()
    fill(content)
    for path in [*content.rglob("*"), content]:
        _flush(path)
    return content


def _move_latest(out: Path, series: Series, new: Path, staging: Path) -> None:
    """Point OUT/latest at the publication that is in use from now on: the `new` one, or the one that was."""
    published = next(publication for publication in publications(out, series) if publication.folder == new)
    used = in_use(out, series)
    if published.is_ahead:
        log.info("%s does not move to the week of %s, which has not begun", out / "latest", published.week)
    elif used and used.week > published.week:
        log.info("%s stays on the week of %s, which is later than %s", out / "latest", used.week, published.week)
    else:
        used = published
    if used and os.path.realpath(out / "latest") != os.path.realpath(used.folder):
        (staging / "link").symlink_to(Path("plans") / used.folder.name, target_is_directory=True)
        (staging / "link").replace(out / "latest")
        _flush(out)


def _surplus(out: Path, series: Series, keep: int, new: Path) -> list[Path]:
    """The publications to remove: all but the latest, the last `keep` - 1 others, the `new` one, and those ahead."""
    latest = Path(os.path.realpath(out / "latest"))
    begun = [publication.folder for publication in publications(out, series) if not publication.is_ahead]
    others = [folder for folder in begun if folder.name != latest.name]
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
        with contextlib.suppress(OSError), locked(other, wait=False):
            shutil.rmtree(other)
    with contextlib.ExitStack() as held:
        folder = None
        while folder is None or not folder.exists():  # Another run may sweep it up in the moment before it is locked.
            (folder := out / f".staging-{_new_name()}").mkdir()
            with contextlib.suppress(FileNotFoundError):
                held.enter_context(locked(folder))
        held.callback(shutil.rmtree, folder, ignore_errors=True)
        yield folder


@contextlib.contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[None]:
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
