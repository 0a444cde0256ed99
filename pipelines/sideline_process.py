"""The second process of `locoplan plan`. It imports Great Expectations while the command imports Dagster."""

import importlib
import importlib.util
import os
import sys

from locoplan._base.child import become_child
from locoplan._base.sideline import serve

# While three processes import on two cores, the command's own must not wait, as all else waits for it.
_NICENESS = 5
_NEEDED_LATER = ("openpyxl", "locoplan._publishing.workbook")


def main() -> None:
    orders, answers = become_child()
    os.nice(_NICENESS)
    _import_on_first_use("scipy", "stats")
    from locoplan.expectations.suites import load_library

    load_library()
    serve(orders, answers, list(_NEEDED_LATER))
    os._exit(0)


def _import_on_first_use(package: str, name: str) -> None:
    """Great Expectations spends a quarter of its import on a module that none of our suites needs."""
    spec = importlib.util.find_spec(f"{package}.{name}")
    if spec and spec.loader and spec.name not in sys.modules:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(sys.modules[package], name, module)


if __name__ == "__main__":
    main()
