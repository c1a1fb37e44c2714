"""Simulated against observed, item by item (Pan 2011, Table 8; Feng et al. 2018, Appendix A)."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from site_inputs import InputError, TableOptions
from site_inputs.errors import listed, quoted
from site_inputs.files import read_bytes
from sitefed.models import Model
from sitefed.result import Result
from sitefed.statistics.field_tables import Data, inputs_of, open_table
from sitefed.statistics.figures import ROUNDING
from sitefed.statistics.fitting import check_alpha
from sitefed.statistics.observations import Item, Observations
from sitefed.statistics.paired_tests import paired_tests
from sitefed.statistics.stored import from_stored, to_stored
from sitefed.study import Databases
from sitefed.version import VERSION

CAVEAT = (
    "The test looks for a lean to one side. It cannot show that single items are right: errors in "
    "both directions cancel, and few items hide much."
)
_COLUMNS = ("item", "unit", "observed", "simulated", "difference", "relative")


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """How far simulated values are from observed ones, and whether they lean to one side."""

    name: str
    items: list[dict[str, Any]]
    n: int  # The items that were compared.
    mean_absolute_relative: float | None
    differences: str  # What the tests take: "absolute" or "relative".
    test: str | None
    p: float | None
    verdict: str
    normality_p: float | None
    tests: dict[str, dict[str, Any]]
    alpha: float
    run: dict[str, Any] | None  # The name, replications and seed of a result that was compared.
    caveat: str
    warnings: list[str]
    samples: dict[str, NDArray[np.float64]]  # By metric; an item's unit is `unit_size` of it.
    inputs: dict[str, str]
    version: str = VERSION

    def __repr__(self) -> str:
        return f"<Validation of {self.name}: {self.n} items, {self.verdict}>"

    def table(self) -> list[dict[str, Any]]:
        """A row for each item, as `pandas.DataFrame` takes it."""
        return [
            {key: item[key] for key in _COLUMNS}
            | dict(zip(("p2.5", "p97.5"), item.get("range95", (None, None)), strict=True))
            | {"share_below": item.get("share_below")}
            | {"incomplete": ", ".join(item.get("incomplete", ()))}
            for item in self.items
        ]

    def to_dict(self, *, samples: bool = False) -> dict[str, Any]:
        """The JSON form. With `samples`, it holds all that `from_dict` needs."""
        return to_stored("validation", self, samples=samples)

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> "Validation":
        """The validation that `to_dict(samples=True)` stored."""
        return Validation(**from_stored("validation", Validation, stored))


def _with_difference(item: Item) -> Item:
    if item["simulated"] is None or "incomplete" in item:
        return item | {"difference": None, "relative": None}
    difference, size = item["simulated"] - item["observed"], abs(item["observed"])
    if abs(difference) <= ROUNDING * size:
        difference = 0.0
    return item | {"difference": difference, "relative": difference / size if size else None}


def _saved(path: Path) -> Result | None:
    """The results in a folder or JSON file that `--out` wrote; None for what may be a model."""
    from sitefed.report.saving import MOST_BYTES, load

    if not path.is_dir() and (
        path.suffix != ".json" or b'"format"' not in read_bytes(path, MOST_BYTES)
    ):
        return None
    if not isinstance(saved := load(path), Result):
        raise InputError("these are not the results of one run. Give those, or a model.", str(path))
    return saved


def _result(model: Result | Model, options: dict[str, Any]) -> Result:
    saved = _saved(Path(model)) if isinstance(model, str | os.PathLike) else model
    if isinstance(saved, Result):
        if options:
            raise InputError(f"Saved results cannot be run again. Leave out {_flags(options)}.")
        return saved

    from sitefed.api import run

    assert not isinstance(model, Result)
    return run(model, **options, in_process=True)


def _flags(options: Mapping[str, Any]) -> str:
    return listed(f"--{name}" for name in options)


def _cautions(items: list[Item], tested: list[Item], relative: bool) -> list[str]:
    cautions = []
    for item in items:
        if item["difference"] is None:
            lacking = listed(item.get("incomplete", ()))
            why = f"there are no data for {lacking}" if lacking else "nothing is simulated"
            cautions.append(f"{item['item']} is not compared: {why}.")
        elif relative and item["relative"] is None:
            cautions.append(f"{item['item']} is left out of the test: zero is observed.")
    if not relative and len(units := dict.fromkeys(item["unit"] for item in tested)) > 1:
        cautions.append(
            f"The test mixes differences in {listed(unit or 'plain numbers' for unit in units)}, "
            "so it depends on those units. --relative tests shares of the observed values."
        )
    return cautions


def validate(
    table: Data,
    model: Result | Model | None = None,
    *,
    observed: str | None = None,
    simulated: str | None = None,
    test: Literal["auto", "t", "wilcoxon"] = "auto",
    relative: bool = False,
    alpha: float = 0.05,
    replications: int | None = None,
    seed: int | None = None,
    db: Databases = (),
    set: Mapping[str, Any] | None = None,
    table_options: TableOptions | None = None,
) -> Validation:
    """Compare observed values with a simulated column of the table, or with a model's metrics.

    `model` is a model to run, a `Result`, or saved results. The options are those of
    `sitefed validate`.
    """
    check_alpha(alpha)
    if test not in ("auto", "t", "wilcoxon"):
        raise InputError(f"{quoted(test)} is not a test. Give auto, t or wilcoxon.")
    options = {"replications": replications, "seed": seed, "db": db or None, "set": set or None}
    options = {name: value for name, value in options.items() if value is not None}
    if model is None and options:
        raise InputError(f"There is no model for {_flags(options)}. Give one after the table.")
    if model is not None and simulated:
        raise InputError("Give either a model or --simulated, not both.")
    opened = open_table(table, table_options)
    observations = Observations(opened, observed)
    warnings, inputs = observations.warnings, inputs_of(opened)
    samples: dict[str, NDArray[np.float64]] = {}
    if model is None:
        items, about = observations.beside_column(simulated), None
    else:
        metrics = observations.metrics()
        result = _result(model, options)
        items, samples = observations.beside_result(result, metrics)
        about = {"name": result.name, "replications": result.replications, "seed": result.seed}
        warnings, inputs = [*warnings, *result.warnings], inputs | result.inputs
    items = [_with_difference(item) for item in items]
    key = "relative" if relative else "difference"
    tested = [item for item in items if item[key] is not None]
    shares = [abs(item["relative"]) for item in items if item["relative"] is not None]
    return Validation(
        name=opened.path.stem,
        items=items,
        n=len(tested),
        mean_absolute_relative=float(np.mean(shares)) if shares else None,
        differences="relative" if relative else "absolute",
        **paired_tests(np.array([item[key] for item in tested]), test, alpha),
        alpha=alpha,
        run=about,
        caveat=CAVEAT,
        warnings=[*warnings, *_cautions(items, tested, relative)],
        samples=samples,
        inputs=inputs,
    )
