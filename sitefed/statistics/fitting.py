"""From a time study to distributions that a model takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from site_inputs import InputError, Table, TableOptions, UnitError, convert, suggest
from site_inputs.errors import listed, quoted
from sitefed.statistics.correlation import correlate
from sitefed.statistics.families import FAMILIES, parse_distribution
from sitefed.statistics.field_tables import Data, inputs_of, is_time, open_table, without_summaries
from sitefed.statistics.figures import Floats
from sitefed.statistics.goodness import CAVEAT, describe, judge
from sitefed.statistics.stored import from_stored, to_stored
from sitefed.statistics.time_study import Sample, read_time_study
from sitefed.version import VERSION

FENCE = 1.5  # Tukey's, in interquartile ranges beyond the quartiles.
FEWEST_FOR_OUTLIERS = 5
FEW_VALUES = 20
NOTABLE_SHARE_BELOW_ZERO = 0.01
MEAN_SHIFT = 0.05  # Totals follow the mean, so a fit that moves it further is remarked on.


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The distributions that fit each sample of a time study, best first."""

    name: str
    columns: dict[str, dict[str, Any]]
    spearman: dict[str, dict[str, float | None]]
    pairs: list[dict[str, Any]]
    correlations: dict[str, dict[str, float]]  # As a model takes them.
    alpha: float
    caveat: str
    warnings: list[str]
    samples: dict[str, NDArray[np.float64]]  # The values that were fitted.
    inputs: dict[str, str]
    version: str = VERSION

    def __repr__(self) -> str:
        return f"<Fit of {self.name}: {listed(self.columns)}>"

    def table(self) -> list[dict[str, Any]]:
        """A row for each sample and distribution, as `pandas.DataFrame` takes it.

        A distribution that was given and not fitted has no rank.
        """
        return [
            {"column": name, "unit": column["unit"], "n": column["n"], "rank": rank}
            | {key: value for key, value in fit.items() if key != "parameters"}
            for name, column in self.columns.items()
            for rank, fit in [*enumerate(column["fits"], 1), *((None, f) for f in column["given"])]
        ]

    @staticmethod
    def density(expression: str, at: ArrayLike) -> NDArray[np.float64]:
        """The probability density of a fit's expression, for drawing it over the sample."""
        distribution, _ = parse_distribution(expression, quoted(expression))
        if distribution.family not in FAMILIES:
            raise InputError(f"{distribution.family}(...) takes single values and has no density.")
        return distribution.density(np.asarray(at, float))

    def to_dict(self, *, samples: bool = False) -> dict[str, Any]:
        """The JSON form. With `samples`, it holds all that `from_dict` needs."""
        return to_stored("fit", self, samples=samples)

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> "Fit":
        """The fit that `to_dict(samples=True)` stored."""
        return Fit(**from_stored("fit", Fit, stored))


def _outliers(values: Floats) -> NDArray[np.bool_]:
    if len(values) < FEWEST_FOR_OUTLIERS:
        return np.zeros(len(values), bool)
    low, high = np.percentile(values, [25, 75])
    reach = FENCE * (high - low) + 1e-9 * max(abs(low), abs(high))
    return np.asarray((values < low - reach) | (values > high + reach))


def _outlier_warning(name: str, outliers: list[dict[str, Any]], before: float, after: float) -> str:
    which = listed((f"{one['value']:g} ({one['place']})" for one in outliers), 5)
    if outliers[0]["dropped"]:
        return (
            f"{name}: dropped as outliers: {which}. The mean goes from {before:.4g} to {after:.4g}."
        )
    return f"{name}: outliers, kept in the fit: {which}. --drop-outliers leaves them out."


def _given(
    against: Mapping[str, str | Sequence[str]], samples: Mapping[str, Sample], alpha: float
) -> dict[str, list[dict[str, Any]]]:
    """The tests of distributions that the user names, by sample."""
    tests: dict[str, list[dict[str, Any]]] = {name: [] for name in samples}
    folded = {name.casefold(): name for name in samples}
    for written, texts in against.items():
        place = f"--against {written}"
        name = written if written in samples else folded.get(written.casefold())
        if name is None:
            hint = suggest(written, samples) or f" There are {listed(map(quoted, samples))}."
            raise InputError(f"the table has no sample {quoted(written)}.{hint}", place)
        for text in [texts] if isinstance(texts, str) else texts:
            distribution, unit = parse_distribution(text, place)
            values, own = np.sort(samples[name].values), samples[name].unit
            if unit and not own:
                raise InputError(f"the table gives no unit. Add one, or leave out {unit}.", place)
            try:
                size = convert(1, own, unit) if unit not in ("", own) else 1
            except UnitError as error:
                raise InputError(f"{name} is in {own}, and {error}", place) from None
            test = judge(values * size, distribution, alpha)
            tests[name].append(test | {"unit": unit or own})
    return tests


def _cautions(columns: Mapping[str, Mapping[str, Any]]) -> list[str]:
    cautions = []
    if few := [name for name, column in columns.items() if column["n"] < FEW_VALUES]:
        cautions.append(
            f"{listed(few)}: fewer than {FEW_VALUES} values can hardly tell distributions apart."
        )
    for name, column in columns.items():
        best = column["fits"][0] if column["fits"] else None
        if best is None or best["rejected"]:
            cautions.append(
                f"{name}: no distribution fits. The `empirical` expression of --json draws from "
                "the values themselves."
            )
        elif column["min"] >= 0 and best["below_zero"] >= NOTABLE_SHARE_BELOW_ZERO:
            cautions.append(
                f"{name}: {best['expression']} is below zero {best['below_zero']:.0%} of the "
                "time. A model counts such a duration as zero, which raises its mean."
            )
        elif (
            column["min"] >= 0 and abs(best["mean"] - column["mean"]) > MEAN_SHIFT * column["mean"]
        ):
            cautions.append(
                f"{name}: {best['expression']} has the mean {best['mean']:.4g}, but the sample "
                f"{column['mean']:.4g}. K-S sees little of the tails, so look at the next fits."
            )
    return cautions


def _screen(
    table: Table, samples: Mapping[str, Sample], drop: bool
) -> tuple[dict[str, Sample], dict[str, list[dict[str, Any]]], list[str]]:
    """The samples to fit, the outliers of each, and the warnings that name them."""
    kept, outliers, warnings = {}, {}, []
    for name, sample in samples.items():
        odd = _outliers(sample.values)
        kept[name] = sample.without(odd) if drop else sample
        outliers[name] = [
            {"value": value, "place": table.place(row), "dropped": drop}
            for value, row in zip(
                sample.values[odd].tolist(), sample.rows[odd].tolist(), strict=True
            )
        ]
        if odd.any():
            means = float(sample.values.mean()), float(kept[name].values.mean())
            warnings.append(_outlier_warning(name, outliers[name], *means))
    return kept, outliers, warnings


def check_alpha(alpha: float) -> None:
    if not 0 < alpha < 1:
        raise InputError(f"The significance level is {alpha:g}. Give a share such as 0.05.")


def fit(
    table: Data,
    *,
    columns: Sequence[str] | str = (),
    by: str | None = None,
    pair_by: str | None = None,
    against: Mapping[str, str | Sequence[str]] | None = None,
    drop_outliers: bool = False,
    time_unit: str | None = None,
    alpha: float = 0.05,
    table_options: TableOptions | None = None,
) -> Fit:
    """Fit distributions to a time study: a file, a DataFrame, or lists of values by name.

    The options are those of `sitefed fit`.
    """
    check_alpha(alpha)
    if time_unit is not None and not is_time(time_unit):
        raise InputError("give s, min, h or d.", f"--time-unit {time_unit}")
    opened = without_summaries(open_table(table, table_options))
    chosen = [columns] if isinstance(columns, str) else list(dict.fromkeys(columns))
    study = read_time_study(opened, chosen, by, pair_by, time_unit)
    samples, outliers, flagged = _screen(opened, study.samples, drop_outliers)
    given = _given(against or {}, samples, alpha)
    described = {
        name: describe(sample.values, alpha)
        | {"unit": sample.unit, "given": given[name], "outliers": outliers[name]}
        for name, sample in samples.items()
    }
    correlations = correlate(samples)
    warnings = [*study.warnings, *flagged, *_cautions(described), *correlations.warnings]
    if len({len(study.samples[name].values) for name in correlations.matrix}) > 1:
        warnings.append(
            "The samples differ in length. Their correlations mean something only if the values "
            "side by side come from the same cycle."
        )
    return Fit(
        name=opened.path.stem,
        columns=described,
        spearman=correlations.matrix,
        pairs=correlations.pairs,
        correlations=correlations.for_model,
        alpha=alpha,
        caveat=CAVEAT,
        warnings=warnings,
        samples={name: sample.values for name, sample in samples.items()},
        inputs=inputs_of(opened),
    )
