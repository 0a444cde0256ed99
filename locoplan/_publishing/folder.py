"""The output folder: publications that are never rewritten, and a link to the newest.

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
from datetime import UTC, datetime
from pathlib import Path

from locoplan._errors import InputError, Problem

log = logging.getLogger("locoplan")
_PUBLICATION = re.compile(r"\d{8}T\d{6}Z-[0-9a-f]{6}")
_STAGING = re.compile(rf"\.staging-{_PUBLICATION.pattern}")


def check_writable(out: Path) -> None:
    """Fail now, and not after the solve. Leaves nothing behind."""
    with as_input_error(out):
        if (out / "latest").exists() and not (out / "latest").is_symlink():
            remedy = "Move it away, or choose another output folder."
            raise InputError([Problem("Is in the way of the link to the newest plan.", remedy, str(out / "latest"))])
        if os.path.lexists(plans := out / "plans") and not (plans.is_dir() and os.access(plans, os.W_OK)):
            raise PermissionError(errno.EACCES, "plans is not a folder that can be written to")
        with _staging(next(folder for folder in [out, *out.absolute().parents] if os.path.lexists(folder))) as probe:
            (probe / "link").symlink_to(".")
            (probe / "file").write_bytes(b"room")


def latest_plan(out: Path) -> Path | None:
    """The newest publication that is a plan, and not a study."""
    folders = [out / "latest", *_publications(out)[::-1]]
    return next((folder.resolve() for folder in folders if (folder / "assignments.parquet").exists()), None)


def publish_folder(out: Path, fill: Callable[[Path], None], keep: int | None = None) -> Path:
    """Then removes all but the newest `keep` publications."""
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
                (staging / "link").symlink_to(Path("plans") / final.name, target_is_directory=True)
                content.rename(final)
                _flush(final.parent)
                (staging / "link").replace(out / "latest")
                _flush(out)
                if keep:
                    _retire([path for path in _publications(out) if path != final][::-1][keep - 1 :], staging)
    return final


def _retire(publications: list[Path], staging: Path) -> None:
    """Each is first moved out of sight, so that none is ever half removed."""
    for path in publications:
        try:
            path.rename(staging / path.name)
            log.info("Removed %s, as output.keep_publications asks", path)
        except OSError as error:
            log.warning("Could not remove %s: %s", path, error.strerror)


def _publications(out: Path) -> list[Path]:
    """From the oldest. A folder that someone has renamed is theirs, and is not among them."""
    stamps = {}
    for path in (out / "plans").glob("*"):
        with contextlib.suppress(OSError):
            if _PUBLICATION.fullmatch(path.name):
                stamps[path] = (path.name.partition("-")[0], path.stat().st_mtime_ns)
    return sorted(stamps, key=stamps.__getitem__)


def _new_name() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}"


@contextlib.contextmanager
def _staging(out: Path) -> Iterator[Path]:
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
    try:
        yield
    except OSError as error:
        remedy = "Choose an output folder that you can write to and that has room. Earlier plans are untouched."
        raise InputError([Problem(f"Cannot publish here: {error.strerror or error}.", remedy, str(out))]) from None
