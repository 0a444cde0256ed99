"""The processes that `locoplan plan` starts at once, so that their imports overlap its own."""

import contextlib
from collections.abc import Iterator

from locoplan._base.child import module_command
from locoplan._base.cpu_quota import cores
from locoplan._base.sideline import sideline


@contextlib.contextmanager
def helping_processes() -> Iterator[None]:
    """A context with a sideline for the suites and the workbook, and with the solver's process standing by."""
    if cores() == 1:
        yield
        return
    with sideline(module_command("locoplan.pipelines.sideline_process")):
        from locoplan._solving.supervisor import standing_by  # Slow to import, so it waits for the sideline to start.

        with standing_by():
            yield
