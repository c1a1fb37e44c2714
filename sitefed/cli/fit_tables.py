"""Fitted distributions as tables for the terminal, and as lines for a model."""

import json
import re
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sitefed.cli.terminal import number, show, show_table
from sitefed.statistics.time_study import is_duration, model_name

if TYPE_CHECKING:
    from sitefed.statistics.fitting import Fit

FITS_SHOWN = 5


def p_value(p: float | None) -> str:
    return "" if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"


def show_paragraph(text: str) -> None:
    show(textwrap.fill(text, 100))


def _cells(fit: Mapping[str, Any], unit: str, *notes: str) -> list[str]:
    own = fit.get("unit", unit)
    remarks = [*notes, "rejected" * fit["rejected"]]
    if fit["below_zero"] >= 0.005:
        remarks.append(f"{fit['below_zero']:.0%} below zero")
    return [
        fit["expression"] + (f" {own}" if own != unit else ""),
        ", ".join(filter(None, remarks)),
        f"{fit['ks']:.3f}",
        p_value(fit["p"]),
        number(fit["mean"]),
    ]


def show_column(name: str, column: Mapping[str, Any], *, everything: bool = False) -> None:
    unit = column["unit"]
    title = (
        f"{name}{f' ({unit})' if unit else ''}: n = {column['n']:,}, "
        f"mean {number(column['mean'])}, SD {number(column['sd'])}, "
        f"from {number(column['min'])} to {number(column['max'])}"
    )
    rows = [_cells(fit, unit) for fit in column["fits"][: None if everything else FITS_SHOWN]]
    rows += [_cells(fit, unit, "given") for fit in column.get("given", ())]
    if everything:
        rows += [[family, why, "", "", ""] for family, why in column["not_fitted"].items()]
    show_table(title, ["Distribution", "", "K-S", "p", "Mean"], rows, text_columns=2)


def _key(name: str) -> str:
    plain = re.fullmatch(r"[A-Za-z_]\w*", name) and name.lower() not in ("true", "false", "null")
    return name if plain else json.dumps(name, ensure_ascii=False)


def model_lines(fit: "Fit") -> list[str]:
    """Each sample's best fit and the correlations, as YAML. A time keeps its unit."""
    sections: dict[str, list[str]] = {"activities": [], "parameters": []}
    for name, column in fit.columns.items():
        fits, unit = column["fits"], column["unit"]
        if not fits:
            continue
        key = _key(model_name(name, unit))
        if is_duration(unit):
            duration = json.dumps(f"{fits[0]['expression']} {unit}".strip(), ensure_ascii=False)
            remark = "" if unit else "  # in the model's time_unit"
            sections["activities"].append(f"{key}: {{duration: {duration}}}{remark}")
        else:
            sections["parameters"].append(
                f'{key}: "{fits[0]["expression"]}"  # {unit}, drawn once a run'
            )
    sections["correlations"] = [
        f"{_key(name)}: {{{', '.join(f'{_key(other)}: {rho:g}' for other, rho in row.items())}}}"
        for name, row in fit.correlations.items()
    ]
    return [
        line
        for section, lines in sections.items()
        if lines
        for line in (f"{section}:", *(f"  {line}" for line in lines))
    ]


def _show_matrix(fit: "Fit") -> None:
    cells = {
        (pair["second"], pair["first"]): f"{pair['rho']:.3f}{'*' if pair['p'] < fit.alpha else ' '}"
        for pair in fit.pairs
    }
    names = list(fit.spearman)
    rows = [[name, *(cells.get((name, other), "") for other in names[:-1])] for name in names[1:]]
    title = f"Spearman's rank correlations (* p < {fit.alpha:g})"
    show_table(title, ["", *names[:-1]], rows)


def show_fit(fit: "Fit", *, everything: bool = False) -> None:
    for name, column in fit.columns.items():
        show_column(name, column, everything=everything)
    if fit.pairs:
        _show_matrix(fit)
    show_paragraph(fit.caveat)
    if lines := model_lines(fit):
        show("\n# The best fits, for a model:")
        show("\n".join(lines))
