"""A real solver's process that misbehaves in one of a run's solves."""

import sys

from locoplan._solving import supervisor

CRASH = "os._exit(7)"
CTRL_C = "os.kill(os.getppid(), signal.SIGINT); time.sleep(600)"
_PROGRAM = """
import os, signal, time
from locoplan._solving import engines, worker
with open({tally!r}, "a") as tally:
    tally.write("x")
def run(best):
    if {after_a_plan}:
        engines.find_first_plan(best)
    {misbehaviour}
if os.path.getsize({tally!r}) == {solve}:
    engines.run_engine = run
worker.main()
"""


def misbehave(monkeypatch, folder, misbehaviour, solve=1, after_a_plan=True):
    """Run that statement in the nth solve from now on. Returns a function that counts the solves begun."""
    tally = folder / "solves"
    program = _PROGRAM.format(tally=str(tally), misbehaviour=misbehaviour, solve=solve, after_a_plan=after_a_plan)
    monkeypatch.setattr(supervisor, "WORKER", [sys.executable, "-c", program])
    return lambda: tally.stat().st_size
