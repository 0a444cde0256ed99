"""How the kernels are compiled. They allocate nothing, so they need no reference counts, which would dominate them."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_SOURCES = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))))


def kernel(function: Function) -> Function:
    """Called from Python, cached on disk, and free of the interpreter lock."""
    # numba's cache watches only the kernel's own file. With this in its name, a changed helper is noticed too.
    function.__qualname__ += f"_{_SOURCES.hexdigest()[:8]}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # There is nowhere to write the cache.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Called only from kernels, and merged into them."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Called only from kernels."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def announcing_compilation(say: Callable[[str], None]) -> Any:
    """A context in which the first compilation, if there is one, is announced."""
    pending = ["Compiling the native engine, once, within the time limit (`locoplan compile` does it ahead of time)"]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                say(pending.pop())

        def on_end(self, _: object) -> None:
            """Nothing to say."""

    return event.install_listener("numba:compile", Listener())
