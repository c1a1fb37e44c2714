"""Reading what people save and type: YAML, tables, quantities and dates; errors that say where."""

from site_inputs.document import Document, load_document, parse_value
from site_inputs.errors import InputError, suggest
from site_inputs.quantities import UnitError, convert, dimension, quantity, split_quantity
from site_inputs.section import Section

__all__ = [
    "Document",
    "InputError",
    "Section",
    "UnitError",
    "convert",
    "dimension",
    "load_document",
    "parse_value",
    "quantity",
    "split_quantity",
    "suggest",
]
