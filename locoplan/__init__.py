"""Weekly locomotive plans with a proven bound. The names in `__all__` are the whole public Python API."""

from importlib import import_module as _import_module
from pathlib import Path as _Path
from typing import TYPE_CHECKING as _TYPE_CHECKING

from locoplan._base.errors import InputError, LocoplanError, NoPlanError, Problem

# In a checkout, assets/, pipelines/, sql/ and expectations/ stand beside this package; in a wheel, inside it.
_root = _Path(__file__).parent.parent
if (_root / "workspace.yaml").is_file() and (_root / "pipelines").is_dir():
    __path__.append(str(_root))

__all__ = ["InputError", "LocoplanError", "NoPlanError", "Plan", "Problem", "Week", "publish", "read_week", "solve"]

if _TYPE_CHECKING:
    from locoplan._api import Plan, Week, publish, read_week, solve
else:

    def __getattr__(name: str) -> object:
        """Load the rest on first use, so that `locoplan --help` and the solver's process start quickly."""
        if name not in __all__:
            raise AttributeError(f"module 'locoplan' has no attribute {name!r}")
        return getattr(_import_module("locoplan._api"), name)

    def __dir__() -> list[str]:
        return __all__
