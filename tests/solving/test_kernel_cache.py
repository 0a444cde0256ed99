"""The cache of compiled kernels: where it is if the usual folders cannot be written to, and damage to it."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow
PROGRAM = """
from locoplan._base import compiled, stopwatch

@compiled.kernel
def double(number):
    return 2 * number

stopwatch.STOPWATCH.tell = lambda hold: hold.reason and print(hold.reason)
print(double(21), compiled.can_cache())
"""


@pytest.fixture
def run(tmp_path):
    """A file stands in the way of each of numba's own folders, which stops root as well."""
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "home"))
    environment["TMPDIR"] = str(tmp_path / "tmp")
    return lambda: subprocess.check_output([sys.executable, tmp_path / "program.py"], env=environment, text=True)


def test_a_read_only_install_compiles_once(run):
    assert run().startswith("Compiling, which is outside the time limit. That happens once.")
    assert run() == "42 True\n"


def test_a_folder_that_others_can_write_to_is_not_used_and_the_remedy_is_given(run, tmp_path):
    folder = tmp_path / "tmp" / f"locoplan-kernels-{os.getuid()}"
    folder.mkdir()
    folder.chmod(0o777)
    assert run().endswith("Set NUMBA_CACHE_DIR to a folder.\n42 False\n")
    assert list(folder.iterdir()) == []


def with_a_bit_changed(content):
    """In a data file it is in the machine code, so the file is still a sound pickle."""
    place = content.find(b"\x7fELF") + 70
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_index_or_data_file_is_compiled_again_once(run, tmp_path, suffix):
    run()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    for damaged in (lambda content: content[: len(content) // 2], with_a_bit_changed):
        file.write_bytes(damaged(file.read_bytes()))
        said = run()
        assert (said.startswith("Compiling"), said.endswith("42 True\n")) == (True, True)
    assert run() == "42 True\n"
