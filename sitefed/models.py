"""Opening a model and checking how it is to be run, which needs none of the federates."""

import os
from collections.abc import Mapping
from typing import Any

from site_inputs import Document, InputError, load_document

Model = str | os.PathLike[str] | Mapping[str, Any] | Document

DEFAULT_REPLICATIONS = 30
MOST_REPLICATIONS = 1_000_000


def open_model(model: Model, values: Mapping[str, Any] | None = None) -> Document:
    """A model's file or mapping as a document, with any values overridden."""
    if isinstance(model, Mapping):
        model = Document.from_data(model)
    elif not isinstance(model, Document):
        model = load_document(model)
    return model.with_values(values) if values else model


def check_plan(replications: int | None, seed: int) -> None:
    if replications is not None and not 1 <= replications <= MOST_REPLICATIONS:
        raise InputError(f"Give from 1 to {MOST_REPLICATIONS:,} replications, not {replications}.")
    if not 0 <= seed < 2**63:
        raise InputError(f"The seed is {seed}. Give a whole number from 0 to 2^63 - 1.")
