"""What `locoplan compile` leaves compiled."""

import subprocess
import sys

import pytest

PROGRAM = """
from locoplan._planning.warm_up import warm_up
from locoplan._rotations.servicing.changes import try_changes

warm_up()
print(len(try_changes.signatures))
"""


@pytest.mark.slow
def test_the_search_for_servicing_is_compiled_too():
    ended = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True)
    assert ended.stdout.strip() == "1"
