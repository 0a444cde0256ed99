"""The addresses of published files, for the UI's links. A browser follows no link from a page to a file."""

import contextlib
import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

# Where `locoplan ui` serves its output folder. It names no host, so a stored link holds on any port.
REPORTS = "/reports"
# Set by `locoplan ui`, which also serves the output folders that are linked to in OUT/OFFERED.
OTHER_OUTPUTS = "LOCOPLAN_SERVES_OTHER_OUTPUTS"
OFFERED = ".dagster/outputs"
# Release 0.1 served reports on a port of their own. Its address is in stored links, and in stored runs' `out_url`.
_OWN_PORT = re.compile(r"^http://127\.0\.0\.1:\d+(?=$|/(\.dagster|scenarios|stress|plans)/)")


@dataclass(frozen=True)
class Served:
    """The output folder of the definitions, and its URL if it is served. A run may be given another folder."""

    out: Path
    url: str | None

    def link(self, file: Path, out: Path, out_url: str | None) -> str:
        """The address of a file in a run's output folder `out`. A URL that the run was given is taken at its word."""
        file = file.absolute()
        in_the_ui = bool(os.environ.get(OTHER_OUTPUTS))
        if out_url and in_the_ui:
            out_url = upgraded(out_url)
        out_url = out_url or self.url
        if not out_url:
            return file.as_uri()
        inside = file.relative_to(out.absolute())
        if out_url != self.url or out.resolve() == self.out.resolve():
            return _joined(out_url, inside)
        if in_the_ui:
            return _joined(out_url, self._offer(out.resolve()) / inside)
        if file.resolve().is_relative_to(self.out.resolve()):
            return _joined(out_url, file.resolve().relative_to(self.out.resolve()))
        return file.as_uri()

    def _offer(self, out: Path) -> Path:
        """Let the UI serve another output folder. Returns its path within the UI's own."""
        path = Path(OFFERED) / hashlib.sha256(bytes(out)).hexdigest()[:16]
        (self.out / path).parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(FileExistsError):
            (self.out / path).symlink_to(out, target_is_directory=True)
        return path


def upgraded(url: str) -> str:
    """A stored address, as `locoplan ui` serves it. A port that it has given up may be another account's by now."""
    return _OWN_PORT.sub(REPORTS, url)


def _joined(url: str, path: Path) -> str:
    return f"{url.rstrip('/')}/{quote(path.as_posix())}"
