"""A second process that does some of a command's work meanwhile, so that the command need not wait for it.

Without one, or if anything goes wrong in it, the work is done in this process. So it changes no result and no error.
"""

import contextlib
import pickle
import subprocess
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, BinaryIO, TypeVar, cast

from locoplan._base.child import child_process, import_while_idle, kill

Result = TypeVar("Result")


class _Sideline:
    """The process, and the one thread that talks to it."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        self._orders = cast(BinaryIO, process.stdin)
        self._answers = cast(BinaryIO, process.stdout)
        self.talker = ThreadPoolExecutor(1)
        self.ahead: dict[object, Future[list[Any]]] = {}

    def ask(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> "Future[list[Any]]":
        """A list with the function's result, or an empty one if there is none."""

        def talk() -> list[Any]:
            with contextlib.suppress(Exception):
                self._orders.write(pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL))
                self._orders.flush()
                return cast(list[Any], pickle.load(self._answers))
            return []

        return self.talker.submit(talk)


_open: list[_Sideline] = []


@contextlib.contextmanager
def sideline(command: list[str]) -> Iterator[None]:
    """A context in which work goes to that command's process, which must call `serve`."""
    with child_process(command) as process:
        _open.append(_Sideline(process))
        try:
            yield
        finally:
            kill(process)
            _open.pop().talker.shutdown()


def aside(function: Callable[..., Result], *arguments: Any) -> Callable[[], Result]:
    """Begin the call in the sideline, if there is one. Returns a function that waits for its result."""
    asked = _open[-1].ask(function, arguments) if _open else None
    return lambda: _result(asked, function, arguments)


def begin_ahead(function: Callable[..., Any], *arguments: Any) -> None:
    """Begin a call whose result a later step will `collect`."""
    if _open:
        _open[-1].ahead[function] = _open[-1].ask(function, arguments)


def collect(function: Callable[..., Result], *arguments: Any) -> Result:
    """The result of the function's call that was begun ahead, or if there is none, of this call. They must be alike."""
    return _result(_open[-1].ahead.pop(function, None) if _open else None, function, arguments)


def _result(asked: "Future[list[Any]] | None", function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
    answer = asked.result() if asked else []
    return cast(Result, answer[0]) if answer else function(*arguments)


def serve(orders: BinaryIO, answers: BinaryIO, modules: list[str]) -> None:
    """In the sideline's process: answer each call, until there are no more. Later calls will need those modules."""
    with contextlib.suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        while True:
            import_while_idle(orders, modules)
            function, arguments = pickle.load(orders)
            answer = pickle.dumps([])
            with contextlib.suppress(Exception):  # The command will make the call itself, and meet the error there.
                answer = pickle.dumps([function(*arguments)], pickle.HIGHEST_PROTOCOL)
            answers.write(answer)
            answers.flush()
