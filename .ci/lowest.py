"""Print each dependency that a user installs, pinned to the lowest version that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    parts = re.fullmatch(r"(?P<name>[^<>=;]+)>=(?P<floor>[\d.]+)[^;]*(?P<marker>;.*)?", requirement)
    if parts is None:
        sys.exit(f"pyproject.toml gives no lowest version for {requirement}")
    print(f"{parts['name']}=={parts['floor']}{parts['marker'] or ''}")
