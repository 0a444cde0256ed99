"""Call a function in a process of its own, where it has a core to itself, can be stopped, and crashes alone."""

import contextlib
import os
import pickle
import queue
import threading
import traceback
from collections.abc import Callable
from typing import TypeVar, cast

from locoplan._base.child import become_child, conversation, how_it_failed, module_command
from locoplan._base.errors import LocoplanError
from locoplan._solving.supervisor import Interrupted, SolverCrashed

Result = TypeVar("Result")


def apart(call: Callable[[], Result], cancel: threading.Event) -> Result:
    """What the call returns, which is not None. Raises its LocoplanError, or SolverCrashed, or Interrupted."""
    with conversation(module_command(__name__), call) as (process, messages):
        while not cancel.is_set():
            with contextlib.suppress(queue.Empty):
                answer = messages.get(timeout=0.1)
                if answer is None:
                    raise SolverCrashed(how_it_failed(process))
                if isinstance(answer, LocoplanError):
                    raise answer
                return cast(Result, answer)
    raise Interrupted("It was interrupted.")


def _main() -> None:
    orders, answers = become_child()
    try:
        answer = pickle.load(orders)()
    except LocoplanError as error:
        answer = error
    except Exception as error:
        answer = SolverCrashed("".join(traceback.format_exception(error)))
    pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
    answers.flush()
    os._exit(0)


if __name__ == "__main__":
    _main()
