"""Narrows walks a quadruped through gaps barely wider than itself.

`run`, `Simulation`, `Result` and `InputError` are imported on first use, so that importing the package stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from narrows.api.launch import run
    from narrows.api.simulation import Simulation
    from narrows.errors import InputError
    from narrows.runs.result import Result

__all__ = ["InputError", "Result", "Simulation", "run"]
_MODULES = {"InputError": "errors", "Result": "runs.result", "Simulation": "api.simulation", "run": "api.launch"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
