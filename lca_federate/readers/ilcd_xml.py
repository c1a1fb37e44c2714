"""ILCD+EPD data sets as XML: a process, and the flow that says what amount it is for."""

from xml.etree.ElementTree import Element, ParseError

from lca_federate.datasets import version_order
from lca_federate.readers.declaration import (
    Declaration,
    measures_by_uuid,
    number,
    units_by_uuid,
)
from site_inputs import InputError


def parse(content: bytes, place: str) -> Element:
    """No DTD is allowed, so no entity can expand or name another file."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root: Element = ElementTree.fromstring(content, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            "the XML has a DOCTYPE, which ILCD never needs. Remove it.", place
        ) from None
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"this is not valid XML: {error}. Download it again.", place) from None
    return root


def kind(root: Element) -> str:
    return root.tag.rpartition("}")[2]


def _text(element: Element | None, path: str) -> str:
    return "" if element is None else (element.findtext(path) or "").strip()


def _attribute(element: Element | None, name: str) -> str:
    """In whichever namespace: the EPD extension has had several."""
    found = {} if element is None else element.attrib
    return next((value for key, value in found.items() if key.rpartition("}")[2] == name), "")


def _referred(element: Element | None, path: str) -> tuple[str, str]:
    reference = None if element is None else element.find(path)
    return _attribute(reference, "refObjectId").lower(), _attribute(reference, "version")


def _numbered(root: Element, path: str, number_path: str) -> Element | None:
    wanted = _text(root, number_path)
    return next(
        (one for one in root.iterfind(path) if one.get("dataSetInternalID") == wanted), None
    )


def _identity(root: Element) -> tuple[str, str]:
    uuid = _text(root, ".//{*}dataSetInformation/{*}UUID").lower()
    return uuid, _text(root, ".//{*}dataSetVersion")


class Companions:
    """The flows, flow properties and unit groups that came with the processes."""

    KINDS = ("flowDataSet", "flowPropertyDataSet", "unitGroupDataSet")

    def __init__(self) -> None:
        self._versions: dict[str, dict[str, Element]] = {}

    def add(self, root: Element) -> None:
        uuid, version = _identity(root)
        self._versions.setdefault(uuid, {})[version] = root

    def find(self, uuid: str, version: str) -> Element | None:
        versions = self._versions.get(uuid, {})
        if not versions:
            return None
        return versions[version if version in versions else max(versions, key=version_order)]

    def unit(self, flow_property: Element) -> str | None:
        """By the property's own files, or else by its well-known UUID."""
        uuid, version = _referred(flow_property, "{*}referenceToFlowPropertyDataSet")
        group = self.find(
            *_referred(self.find(uuid, version), ".//{*}referenceToReferenceUnitGroup")
        )
        if group is not None:
            unit = _numbered(group, ".//{*}units/{*}unit", ".//{*}referenceToReferenceUnit")
            return _text(unit, "{*}name") or None
        return units_by_uuid().get(uuid)


def _read_flow(flow: Element, amount: float, companions: Companions, into: Declaration) -> None:
    path = "{*}flowProperties/{*}flowProperty"
    reference = _numbered(flow, path, ".//{*}referenceToReferenceFlowProperty")
    for one in flow.iterfind(path):
        value = number(_text(one, "{*}meanValue"))
        # Other properties in kg, such as the content of carbon, are not the product's mass.
        standard = _referred(one, "{*}referenceToFlowPropertyDataSet")[0] in units_by_uuid()
        if value is not None and (one is reference or standard):
            into.declare(amount * value, companions.unit(one), reference=one is reference)
    details = {one.get("id"): one for one in flow.iterfind(".//{*}PropertyDetails")}
    for data in flow.iterfind(".//{*}PropertyData"):
        if (about := details.get(data.get("property"))) is not None:
            unit = _attribute(about.find("{*}Units"), "name")
            into.set_property(_text(about, "{*}Name"), number(_text(data, "{*}Data")), unit)


def read_process(root: Element, companions: Companions) -> Declaration:
    declaration = Declaration(*_identity(root))
    names = root.iterfind(".//{*}dataSetInformation/{*}name/{*}baseName")
    declaration.name_as((_attribute(name, "lang"), name.text or "") for name in names)
    declaration.default_scenarios = [
        _attribute(scenario, "name")
        for scenario in root.iterfind(".//{*}scenarios/{*}scenario")
        if _attribute(scenario, "default") in ("true", "1")
    ]
    exchange = _numbered(root, "{*}exchanges/{*}exchange", ".//{*}referenceToReferenceFlow")
    flow = companions.find(*_referred(exchange, "{*}referenceToFlowDataSet"))
    amount = number(_text(exchange, "{*}resultingAmount")) or number(
        _text(exchange, "{*}meanAmount")
    )
    if flow is not None and amount is not None:
        _read_flow(flow, amount, companions, declaration)
    for result in root.iterfind("{*}LCIAResults/{*}LCIAResult"):
        uuid, _ = _referred(result, "{*}referenceToLCIAMethodDataSet")
        if measure := measures_by_uuid().get(uuid):
            for one in result.iterfind("{*}other/{*}amount"):
                module, scenario = _attribute(one, "module"), _attribute(one, "scenario")
                declaration.enter(measure, module, scenario, number(one.text))
    return declaration
