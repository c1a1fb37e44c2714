"""The CSV export of ÖKOBAUDAT: a row for each data set, module and scenario."""

import math
import re
from dataclasses import replace

from lca_federate.datasets import Reading
from lca_federate.readers.declaration import Declaration, measures_by_column
from site_inputs import Column, Table
from site_inputs.tables.cells import Cells, fold

_PROPERTIES = {
    "gross density": "Rohdichte",
    "bulk density": "Schuettdichte",
    "grammage": "Flaechengewicht",
    "linear density": "Laengengewicht",
    "weight per piece": "Stueckgewicht",
    "layer thickness": "Schichtdicke",
}
_PLAIN_NUMBER = re.compile(r"\s*[-+−]?[\d.,][\d.,' \u00a0\u202f]*([eE][-+]?\d+)?\s*")


def fits(table: Table) -> bool:
    return {"bezugseinheit", "modul"} <= {fold(column.header) for column in table.columns}


def _numbers(column: Column | None, rows: int) -> list[float | None]:
    """The export has "not available" and "> 500" among its numbers. They are undeclared."""
    if column is None:
        return [None] * rows
    plain = [
        cell if not isinstance(cell, str) or _PLAIN_NUMBER.fullmatch(cell) else ""
        for cell in column.cells.values
    ]
    values = replace(column, unit=None, cells=Cells(column.cells.codes, plain)).numbers()
    return [None if math.isnan(value) else value for value in values.tolist()]


def _spellings(name: str) -> tuple[str, ...]:
    return name, name.replace("oe", "ö").replace("ue", "ü").replace("ae", "ä").replace("ss", "ß")


def read(table: Table) -> Reading:
    by_header = {fold(column.header): column for column in table.columns}
    rows = len(table)

    def texts(header: str) -> list[str]:
        return by_header[fold(header)].texts() if fold(header) in by_header else [""] * rows

    figures = {
        measure: _numbers(by_header[fold(header)], rows)
        for header, measure in measures_by_column().items()
        if fold(header) in by_header
    }
    if not figures:
        raise table.error(
            None, 'the export has no column "GWP" or "GWPtotal (A2)". Export it anew.'
        )
    amounts = _numbers(table.require(*_spellings("Bezugsgroesse")), rows)
    properties = {
        name: _numbers(table.find(*_spellings(header)), rows)
        for name, header in _PROPERTIES.items()
    }
    german, english, units = texts("Name (de)"), texts("Name (en)"), texts("Bezugseinheit")
    modules, scenarios = texts("Modul"), texts("Szenario")

    found: dict[tuple[str, ...], Declaration] = {}
    for row, (uuid, version) in enumerate(zip(texts("UUID"), texts("Version"), strict=True)):
        identity = (uuid, version) if uuid else (german[row], english[row], version)
        if not (uuid or german[row] or english[row]):
            continue
        if identity not in found:
            declaration = found[identity] = Declaration(uuid.lower(), version)
            declaration.name_as([("de", german[row]), ("", english[row])])
            declaration.declare(amounts[row], units[row])
            for name, values in properties.items():
                declaration.set_property(name, values[row])
        for measure, values in figures.items():
            found[identity].enter(measure, modules[row], scenarios[row], values[row])
    if not found:
        raise table.error(None, "the export holds no data set. Export it anew.")
    datasets = [declaration.finish(table.path.name) for declaration in found.values()]
    return Reading(datasets, table.sha256, table.warnings)
