"""Reading what people save and type: YAML, tables, quantities and dates; errors that say where."""

import importlib
from typing import TYPE_CHECKING

from site_inputs.errors import InputError, suggest
from site_inputs.quantities import UnitError, convert, dimension, quantity, split_quantity

# These need pydantic or NumPy, so each is imported when it is first asked for.
_LATER = {
    "Column": "tables.column",
    "Document": "document",
    "Section": "section",
    "Table": "tables.table",
    "TableOptions": "tables.options",
    "load_document": "document",
    "parse_value": "document",
    "read_table": "tables.table",
}

if TYPE_CHECKING:
    from site_inputs.document import Document, load_document, parse_value
    from site_inputs.section import Section
    from site_inputs.tables.column import Column
    from site_inputs.tables.options import TableOptions
    from site_inputs.tables.table import Table, read_table
else:

    def __getattr__(name):
        if name not in _LATER:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = importlib.import_module(f"{__name__}.{_LATER[name]}")
        value = globals()[name] = getattr(module, name)
        return value


__all__ = [
    "Column",
    "Document",
    "InputError",
    "Section",
    "Table",
    "TableOptions",
    "UnitError",
    "convert",
    "dimension",
    "load_document",
    "parse_value",
    "quantity",
    "read_table",
    "split_quantity",
    "suggest",
]
