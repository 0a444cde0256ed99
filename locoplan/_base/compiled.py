"""How the kernels are compiled. They allocate nothing, so they need no reference counts, which would dominate them."""

import contextlib
import functools
import hashlib
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler import Compiler

from locoplan._base.compact_compiler import CompactCompiler
from locoplan._base.kernel_cache import with_checked_files
from locoplan._base.stopwatch import STOPWATCH

Function = TypeVar("Function", bound=Callable[..., Any])
NOWHERE_TO_CACHE = "Every solve must compile anew, as no cache can be written. Set NUMBA_CACHE_DIR to a folder."
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": CompactCompiler}
# In a kernel, a number as a 64-bit integer. A function that is given other kinds is compiled again for each.
as_int = cast(Callable[[Any], int], np.int64)
_kernels: set[Callable[..., Any]] = set()
_uncached: list[str] = []  # The kernels for which no cache could be kept.


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk, and runs free of the interpreter lock."""
    return _cached(function, _OPTIONS)


def long_loop_kernel(function: Function) -> Function:
    """A kernel whose loops, with those that it inlines, are long enough to gain from being unrolled and vectorised."""
    return _cached(function, _OPTIONS | {"pipeline_class": Compiler})


def _cached(function: Function, options: dict[str, Any]) -> Function:
    _kernels.add(function)
    # numba's cache watches only the kernel's own file. With this in its name, a changed helper is noticed too.
    function.__qualname__ += f"_{_digest_of(function.__module__)}"
    cached = numba.njit(cache=True, nogil=True, **options)
    # numba tries NUMBA_CACHE_DIR, the package's own folder and the user's cache, and raises if it can write to none.
    with contextlib.suppress(RuntimeError):
        return cast(Function, with_checked_files(cached(function)))
    usual = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = str(_private_folder())
        return cast(Function, with_checked_files(cached(function)))
    except (OSError, RuntimeError):
        _uncached.append(function.__name__)
        return cast(Function, numba.njit(nogil=True, **options)(function))
    finally:
        numba.config.CACHE_DIR = usual


def _digest_of(module: str) -> str:
    """Stands for all the code that a kernel in that module can call: its room's, and that which compiles it."""
    return _digest_of_room(module.removeprefix("locoplan.").partition(".")[0])


@functools.cache
def _digest_of_room(room: str) -> str:
    here = Path(__file__).parent
    compiling = [here / f"{name}.py" for name in ("compiled", "compact_compiler", "by_address")]
    sources = [*compiling, *sorted((here.parent / room).rglob("*.py"))]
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
    """A kernel was called that is not in the cache, for work that is not worth the wait."""


@contextlib.contextmanager
def refusing_compilation() -> Iterator[None]:
    """A context in which a kernel that is not yet compiled raises NotCompiled."""
    _compiling.is_refused = True
    try:
        yield
    finally:
        _compiling.is_refused = False


class _Compiling(event.Listener):  # type: ignore[misc]
    """Holds the stopwatch while numba compiles a kernel, which it does for one at a time."""

    def __init__(self) -> None:
        self.is_refused = False
        self._holding = contextlib.ExitStack()

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func not in _kernels:
            return
        if self.is_refused:
            raise NotCompiled
        how_often = "That happens once." if can_cache() else NOWHERE_TO_CACHE
        self._holding.enter_context(STOPWATCH.held(f"Compiling, which is outside the time limit. {how_often}"))

    def on_end(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func in _kernels:
            self._holding.close()


_compiling = _Compiling()
event.register("numba:compile", _compiling)
