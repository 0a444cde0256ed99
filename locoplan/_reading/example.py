"""The built-in example: a small synthetic week."""

import shutil
from pathlib import Path

from locoplan._base.errors import InputError, Problem

EXAMPLE = Path(__file__).parent.parent / "example"


def write_example(folder: Path) -> None:
    """Refuses a folder that already holds an input table or settings, in whatever format."""
    files = sorted(path for path in EXAMPLE.iterdir() if path.is_file())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = [path for path in folder.iterdir() if path.stem.lower() in {file.stem for file in files}]
        if taken:
            raise InputError(Problem("Already exists.", "Choose a new or empty folder.", str(path)) for path in taken)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    except OSError as error:
        raise InputError(
            [Problem(f"Cannot write here: {error.strerror}.", "Choose another folder.", str(folder))]
        ) from None
