"""The addresses of published files, for the UI's links. A browser follows no link from a page to a file."""

import contextlib
import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

# Set by `locoplan ui`, whose report server also serves the output folders that are linked to in OUT/.dagster/outputs.
OTHER_OUTPUTS = "LOCOPLAN_SERVES_OTHER_OUTPUTS"


@dataclass(frozen=True)
class Served:
    """The output folder of the definitions, and its URL if it is served. A run may be given another folder."""

    out: Path
    url: str | None

    def link(self, file: Path, out: Path, out_url: str | None) -> str:
        """The address of a file in a run's output folder `out`. A URL that the run was given is taken at its word."""
        file = file.absolute()
        out_url = out_url or self.url
        if not out_url:
            return file.as_uri()
        inside = file.relative_to(out.absolute())
        if out_url != self.url or out.resolve() == self.out.resolve():
            return _joined(out_url, inside)
        if os.environ.get(OTHER_OUTPUTS):
            return _joined(out_url, self._offer(out.resolve()) / inside)
        if file.resolve().is_relative_to(self.out.resolve()):
            return _joined(out_url, file.resolve().relative_to(self.out.resolve()))
        return file.as_uri()

    def _offer(self, out: Path) -> Path:
        """Let the report server reach another output folder. Returns its path on that server."""
        path = Path(".dagster/outputs") / hashlib.sha256(bytes(out)).hexdigest()[:16]
        (self.out / path).parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(FileExistsError):
            (self.out / path).symlink_to(out, target_is_directory=True)
        return path


def _joined(url: str, path: Path) -> str:
    return f"{url.rstrip('/')}/{quote(path.as_posix())}"
