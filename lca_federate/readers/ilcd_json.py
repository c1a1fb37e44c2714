"""ILCD+EPD data sets as JSON, in the extended view of ÖKOBAUDAT and other soda4LCA nodes."""

import json
from typing import Any

from lca_federate.readers.declaration import Declaration, measures_by_uuid, number, units_by_uuid
from site_inputs import InputError
from site_inputs.files import decode


def _all(node: Any, *path: str) -> list[Any]:
    """Whatever lies at a path, through lists. A part that is missing or misshapen gives nothing."""
    found = [node]
    for step in path:
        values = [one.get(step) for one in found if isinstance(one, dict)]
        found = [one for value in values for one in (value if isinstance(value, list) else [value])]
    return [one for one in found if one is not None]


def _text(node: Any, *path: str) -> str:
    return str(next(iter(_all(node, *path)), "")).strip()


def _read_flow(exchange: Any, into: Declaration) -> None:
    amount = number(_text(exchange, "resultingAmount")) or number(_text(exchange, "meanAmount"))
    for one in _all(exchange, "flowProperties"):
        value, standard = number(_text(one, "meanValue")), units_by_uuid().get(_text(one, "uuid"))
        reference = _all(one, "referenceFlowProperty") == [True]
        if amount is not None and value is not None and (reference or standard):
            into.declare(
                amount * value, _text(one, "referenceUnit") or standard, reference=reference
            )
    for one in _all(exchange, "materialProperties"):
        into.set_property(_text(one, "name"), number(_text(one, "value")), _text(one, "unit"))


def _read_process(process: Any) -> Declaration:
    about = _all(process, "processInformation", "dataSetInformation")[0]
    version = _text(
        process, "administrativeInformation", "publicationAndOwnership", "dataSetVersion"
    )
    declaration = Declaration(_text(about, "UUID").lower(), version)
    names = _all(about, "name", "baseName")
    declaration.name_as((_text(name, "lang"), _text(name, "value")) for name in names)
    declaration.default_scenarios = [
        _text(scenario, "name")
        for scenario in _all(about, "other", "anies", "scenario")
        if _text(scenario, "default").lower() == "true"
    ]
    wanted = _text(
        process, "processInformation", "quantitativeReference", "referenceToReferenceFlow"
    )
    for exchange in _all(process, "exchanges", "exchange"):
        if wanted and _text(exchange, "dataSetInternalID") == wanted:
            _read_flow(exchange, declaration)
    for result in _all(process, "LCIAResults", "LCIAResult"):
        uuid = _text(result, "referenceToLCIAMethodDataSet", "refObjectId").lower()
        if measure := measures_by_uuid().get(uuid):
            for one in _all(result, "other", "anies"):
                value = number(_text(one, "value"))
                declaration.enter(measure, _text(one, "module"), _text(one, "scenario"), value)
    return declaration


def read_processes(content: bytes, place: str) -> list[Declaration]:
    """One data set, or a list of them. Other JSON gives none."""
    try:
        data = json.loads(decode(content, place))
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}. Download it again.", place) from None
    return [
        _read_process(process)
        for process in (data if isinstance(data, list) else [data])
        if _all(process, "processInformation", "dataSetInformation")
    ]
