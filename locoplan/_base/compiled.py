"""How the kernels are compiled. They allocate nothing, so they need no reference counts, which would dominate them."""

import contextlib
import functools
import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from locoplan._base.kernel_cache import with_checked_files

Function = TypeVar("Function", bound=Callable[..., Any])
NOWHERE_TO_CACHE = "Every solve must compile it anew, as no cache can be written. Set NUMBA_CACHE_DIR to a folder."
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# In a kernel, a number as a 64-bit integer. A function that is given other kinds is compiled again for each.
as_int = cast(Callable[[Any], int], np.int64)
_uncached: list[str] = []  # The kernels for which no cache could be kept.


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and runs free of the interpreter lock."""
    # numba's cache watches only the kernel's own file. With this in its name, a changed helper is noticed too.
    function.__qualname__ += f"_{_digest_of(function.__module__)}"
    cached = numba.njit(cache=True, nogil=True, **_OPTIONS)
    # numba tries NUMBA_CACHE_DIR, the package's own folder and the user's cache, and raises if it can write to none.
    with contextlib.suppress(RuntimeError):
        return cast(Function, with_checked_files(cached(function)))
    usual = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = str(_private_folder())
        return cast(Function, with_checked_files(cached(function)))
    except (OSError, RuntimeError):
        _uncached.append(function.__name__)
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def _digest_of(module: str) -> str:
    """Stands for all the code that a kernel in that module can call: its room's, and this file's."""
    return _digest_of_room(module.removeprefix("locoplan.").partition(".")[0])


@functools.cache
def _digest_of_room(room: str) -> str:
    this_file = Path(__file__)
    sources = [this_file, *sorted((this_file.parents[1] / room).rglob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]


def _private_folder() -> Path:
    """A temporary folder that each of this user's runs finds again. Code is loaded from it, so it must be ours."""
    folder = Path(tempfile.gettempdir()) / f"locoplan-kernels-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    others_can_write = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or others_can_write:
        raise PermissionError(f"{folder} is not this user's alone")
    return folder


def can_cache() -> bool:
    """Whether the kernels that have been imported will stay compiled for the next process."""
    return not _uncached


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, and merge it into them."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@inline
def uniform(state: Any) -> float:
    """A random number strictly between 0 and 1, by Marsaglia's xorshift. `state` holds one unsigned number."""
    x = state[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    state[0] = x
    return float(((x >> np.uint64(11)) + 0.5) * 2.0**-53)


class NotCompiled(Exception):
    """A kernel was called that is not in the cache, where there was no time to compile it."""


def refusing_compilation() -> Any:
    """A context in which a kernel that is not yet compiled raises NotCompiled."""

    def refuse() -> None:
        raise NotCompiled

    return _before_compiling(refuse)


def announcing_compilation(say: Callable[[str], None], what: str = "the native engine", when: str = "within") -> Any:
    """A context in which the first compilation, if there is one, is announced."""
    pending = [f"Compiling {what}, once, {when} the time limit (`locoplan compile` does it ahead of time)"]
    if not can_cache():
        pending = [f"Compiling {what}, {when} the time limit. {NOWHERE_TO_CACHE}"]

    def announce() -> None:
        if pending:
            say(pending.pop())

    return _before_compiling(announce)


def _before_compiling(act: Callable[[], None]) -> Any:
    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            act()

        def on_end(self, _: object) -> None:
            """Nothing to say."""

    return event.install_listener("numba:compile", Listener())
