"""The library `feng-2018`: Table 4 of Feng et al. (2018), as printed."""

from functools import cache

from lca_federate.data_files import rows
from lca_federate.datasets import Cell, DataSet, Reading
from lca_federate.methods import Measure, Method, find_method
from lca_federate.units import Amount

FENG = "feng-2018"
# The paper names no unit. Its 2.195 for a kilogram of diesel is neither MJ nor kg of antimony.
_DEPLETION = Measure("adp", "units of Feng et al.", "cml")


@cache
def feng_method() -> Method:
    """CML's indicators. The figures come characterised, so no substance has a weight."""
    return Method(find_method("cml").measures | {"adp": _DEPLETION}, {})


@cache
def feng_datasets() -> list[DataSet]:
    measures = feng_method().measures
    return [
        DataSet(
            (row["name"],),
            "Feng et al. (2018), Table 4",
            Amount(1.0, row["unit"]),
            {Cell(measure, row["module"]): float(row[name]) for name, measure in measures.items()},
        )
        for row in rows("feng_2018.csv")
    ]


@cache
def feng_materials() -> Reading:
    """The rows that can serve beside the default library: all but diesel and electricity."""
    return Reading([one for one in feng_datasets() if any(cell.module for cell in one.values)], "")
