"""The stored form that fits and validations share."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from site_inputs import InputError

FORMAT = 1


def to_stored(kind: str, result: Any, *, samples: bool) -> dict[str, Any]:
    """A result's fields under its format and kind."""
    own = {field.name: getattr(result, field.name) for field in fields(result)}
    arrays = own.pop("samples")
    if samples:
        own["samples"] = {name: values.tolist() for name, values in arrays.items()}
    return {"format": FORMAT, "kind": kind, **own}


def from_stored(kind: str, result_type: Any, stored: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of `result_type`, which the stored form must all hold."""
    names = [field.name for field in fields(result_type)]
    if (stored.get("format"), stored.get("kind")) != (FORMAT, kind) or set(names) - set(stored):
        raise InputError(
            f"This is not a saved {kind} of format {FORMAT}. Use what `--out` or "
            "`to_dict(samples=True)` wrote, with a version of sitefed at least as new."
        )
    arrays = {name: np.array(values, float) for name, values in stored["samples"].items()}
    return {name: stored[name] for name in names} | {"samples": arrays}
