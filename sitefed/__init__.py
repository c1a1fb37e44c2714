"""What a construction operation will take, burn and emit."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rti import RtiError
    from site_inputs import InputError
    from sitefed.api import run
    from sitefed.result import Result

__all__ = ["InputError", "Result", "RtiError", "run"]

# Imported on first use, since every process of a federation imports this package.
_HOMES = {
    "InputError": "site_inputs",
    "Result": "sitefed.result",
    "RtiError": "rti",
    "run": "sitefed.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sitefed' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
