"""What `locoplan compile` leaves compiled."""

import os
import subprocess
import sys

import pytest

# Prints how the name of each kernel's file in numba's cache begins.
PROGRAM = """
from pathlib import Path

from locoplan._base import compiled
from locoplan._planning.warm_up import warm_up

warm_up()
for kernel in compiled._kernels:
    print(f"{Path(kernel.__code__.co_filename).stem}.{kernel.__qualname__}-{kernel.__code__.co_firstlineno}")
"""


@pytest.mark.slow
def test_every_kernel_of_the_engine_the_replay_and_the_servicing_is_compiled(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    ended = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True, check=True)
    kernels = ended.stdout.split()

    assert {"sweep", "shifting", "replay", "changes"} <= {name.partition(".")[0] for name in kernels}
    assert [name for name in kernels if not any(tmp_path.rglob(f"{name}.*.nbc"))] == []
