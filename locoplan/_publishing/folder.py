"""The output folder: publications that are never rewritten, and a link to the newest.

    OUT/latest -> plans/20260202T060000Z-1a2b3c

A publication is built in a hidden folder, flushed, and renamed into place; then the link is replaced. Each of those
two steps is atomic, so a reader, a crash or another run can never meet half a plan.
"""

import contextlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from locoplan._errors import InputError, Problem


def check_writable(out: Path) -> None:
    """Fail now, and not after the solve. Leaves nothing behind."""
    with as_input_error(out):
        if (out / "latest").exists() and not (out / "latest").is_symlink():
            remedy = "Move it away, or choose another output folder."
            raise InputError([Problem("Is in the way of the link to the newest plan.", remedy, str(out / "latest"))])
        nearest = next(folder for folder in [out, *out.absolute().parents] if folder.exists())
        with tempfile.TemporaryDirectory(prefix=".probe-", dir=nearest) as probe:
            (Path(probe) / "link").symlink_to(".")


def latest_plan(out: Path) -> Path | None:
    """The newest publication that is a plan, and not a study."""
    folders = [out / "latest", *sorted((out / "plans").glob("*"), reverse=True)]
    return next((folder.resolve() for folder in folders if (folder / "assignments.parquet").exists()), None)


def publish_folder(out: Path, fill: Callable[[Path], None]) -> Path:
    check_writable(out)
    name = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{secrets.token_hex(3)}"
    staging, final, link = out / f".staging-{name}", out / "plans" / name, out / f".latest-{name}"
    with as_input_error(out):
        try:
            staging.mkdir(parents=True)
            fill(staging)
            for path in [*staging.rglob("*"), staging]:
                _flush(path)
            final.parent.mkdir(exist_ok=True)
            staging.rename(final)
            _flush(final.parent)
            link.symlink_to(Path("plans") / name, target_is_directory=True)
            link.replace(out / "latest")
            _flush(out)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    return final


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
