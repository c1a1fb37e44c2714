"""What a construction operation will take, burn and emit."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rti import RtiError
    from site_inputs import InputError
    from sitefed.api import run
    from sitefed.coupling.site import Site
    from sitefed.experiments.outcome import Scenario, Sweep
    from sitefed.experiments.screening import sensitivity
    from sitefed.experiments.sensitivity import Sensitivity
    from sitefed.experiments.sweep import sweep
    from sitefed.replaying import replay
    from sitefed.report.saving import load, save
    from sitefed.result import Result
    from sitefed.statistics.fitting import Fit, fit
    from sitefed.statistics.validation import Validation, validate

__all__ = [
    "Fit",
    "InputError",
    "Result",
    "RtiError",
    "Scenario",
    "Sensitivity",
    "Site",
    "Sweep",
    "Validation",
    "fit",
    "load",
    "replay",
    "run",
    "save",
    "sensitivity",
    "sweep",
    "validate",
]

# Imported on first use, since every process of a federation imports this package.
_HOMES = {
    "Fit": "sitefed.statistics.fitting",
    "InputError": "site_inputs",
    "Result": "sitefed.result",
    "RtiError": "rti",
    "Scenario": "sitefed.experiments.outcome",
    "Sensitivity": "sitefed.experiments.sensitivity",
    "Site": "sitefed.coupling.site",
    "Sweep": "sitefed.experiments.outcome",
    "Validation": "sitefed.statistics.validation",
    "fit": "sitefed.statistics.fitting",
    "load": "sitefed.report.saving",
    "replay": "sitefed.replaying",
    "run": "sitefed.api",
    "save": "sitefed.report.saving",
    "sensitivity": "sitefed.experiments.screening",
    "sweep": "sitefed.experiments.sweep",
    "validate": "sitefed.statistics.validation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sitefed' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
