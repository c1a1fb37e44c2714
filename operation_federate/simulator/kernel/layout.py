"""How the kernel's tables lie in memory, and the conversion between rows and arrays."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from operator import attrgetter
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from operation_federate.simulator.kernel.records import Bits, World

Table = NDArray[Any]

_SCALARS: dict[Any, str] = {int: "i8", float: "f8", bool: "?", Bits: "u8"}
ROWS: dict[str, Any] = {field.name: get_args(field.type)[0] for field in fields(World)}


def _dtype(row: Any) -> np.dtype[Any]:
    if not is_dataclass(row):
        return np.dtype(_SCALARS[row])
    return np.dtype([(field.name, _SCALARS[field.type]) for field in fields(row)], align=True)


DTYPES = {name: _dtype(row) for name, row in ROWS.items()}
DTYPES |= {
    "change_unit": np.dtype(np.uint16),
    "change_state": np.dtype(np.uint32),
    "flow_row": np.dtype(np.uint32),
}
_AS_TUPLE: dict[str, Callable[[Any], Any]] = {
    name: attrgetter(*dtype.names) for name, dtype in DTYPES.items() if dtype.names
}


def to_table(name: str, rows: Sequence[Any]) -> Table:
    return np.array(list(map(_AS_TUPLE[name], rows)) if name in _AS_TUPLE else rows, DTYPES[name])


def to_rows(name: str, table: Table) -> Any:
    """What Python runs fastest on: objects for records, and a view of the array for numbers."""
    return [ROWS[name](*row) for row in table.tolist()] if name in _AS_TUPLE else table.data
