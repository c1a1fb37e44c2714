"""Reading what people save and type: YAML, tables, quantities and dates; errors that say where."""

from site_inputs.document import Document, load_document, parse_value
from site_inputs.errors import InputError, suggest
from site_inputs.quantities import UnitError, convert, dimension, quantity, split_quantity
from site_inputs.section import Section
from site_inputs.tables.column import Column
from site_inputs.tables.options import TableOptions
from site_inputs.tables.table import Table, read_table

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
