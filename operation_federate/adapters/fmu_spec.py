"""How a model file wires an FMU to a machine, and the check of that against the FMU itself."""

import hashlib
import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from operation_federate.adapters import values
from site_fom.duties import US_PER_SECOND
from site_fom.equipment_spec import EquipmentSpec
from site_inputs import Document, InputError, Section, UnitError, convert, quantity, suggest
from site_inputs.errors import listed, quoted
from site_inputs.files import read_bytes
from site_inputs.validation import Keys

MOST_FMU_BYTES = 512 << 20
_WHOLE = ("Integer", "Enumeration", *(f"{u}Int{n}" for u in ("", "U") for n in (8, 16, 32, 64)))
_REAL = ("Real", "Float32", "Float64")

Seconds = Annotated[
    float,
    Field(ge=1e-3, le=values.LONGEST_RUN_US / US_PER_SECOND),
    BeforeValidator(lambda value: quantity(value, "s"), json_schema_input_type=str),
]


class Input(Section):
    """What an input of the FMU follows. Give one of these, and perhaps `doing` with `units`."""

    units: str | None = Field(None, description="How many of this group or unit are at work.")
    doing: str | None = Field(None, description="Count those in this activity instead.")
    activity_of: str | None = Field(None, description="The activity of this unit, as text.")
    produced: str | None = Field(None, description="How much of this item, so far in the run.")
    today: str | None = Field(None, description="Emitted since midnight: DATABASE.QUANTITY.")

    @model_validator(mode="after")
    def _one(self) -> Self:
        given = [self.units, self.activity_of, self.produced, self.today]
        if sum(name is not None for name in given) != 1 or (self.doing and not self.units):
            raise ValueError(
                "give one of units (perhaps with doing), activity_of, produced, today."
            )
        return self


class Outputs(Section):
    """The FMU's variables that say what the machine does."""

    state: str | None = Field(None, description="An activity's name, or a key of `states`.")
    load: str | None = Field(None, description="The engine's load: a fraction, or in %.")
    power: str | None = Field(None, description="The engine's power, in the unit that it declares.")

    @model_validator(mode="after")
    def _some(self) -> Self:
        if not (self.state or self.load or self.power) or (self.load and self.power):
            raise ValueError("give state, or one of load and power, or both.")
        return self


class StateSpec(Section):
    activity: str
    duty: str | None = None


class FmuSpec(Section):
    """A co-simulation FMU (FMI 2 or 3) that gives one machine's state or engine load."""

    fmu: str = Field(description="The file, from the model's folder.")
    step: Seconds = Field(description="The communication step, such as 10 s.")
    equipment: EquipmentSpec | None = Field(None, description="Its own machine, named after it.")
    unit: str | None = Field(None, description="Instead: the operation's unit whose load it gives.")
    outputs: Outputs
    states: dict[str, str | StateSpec] = Field(
        default_factory=dict, description="The activity for each value of the state output."
    )
    inputs: dict[str, Input] = Field(default_factory=dict)
    parameters: dict[str, bool | int | float | str] = Field(
        default_factory=dict, description="Start values."
    )
    seed: str | None = Field(None, description="A parameter that takes each run's seed.")
    duration: Seconds | None = Field(None, description="Of a run, if the FMU is the operation.")

    @model_validator(mode="after")
    def _one_machine(self) -> Self:
        if (self.equipment is None) == (self.unit is None):
            raise ValueError("give `equipment` for a machine of its own, or else `unit`.")
        if self.unit and self.outputs.state:
            raise ValueError("the operation gives the state of `unit`. Leave out outputs.state.")
        if self.states and not self.outputs.state:
            raise ValueError("`states` needs outputs.state.")
        if self.duration and (self.unit or self.inputs):
            raise ValueError("with `duration` it is the operation, and has nothing to follow.")
        return self


@dataclass(frozen=True)
class Wiring:
    """A checked FMU, with its file's contents."""

    spec: FmuSpec
    content: bytes
    sha256: str
    scale: float  # From the output for load to a fraction, or from that for power to kW.
    place: str


def describe(content: bytes) -> Any:
    """The FMU's model description. Reading it runs none of the FMU's code."""
    from fmpy import read_model_description

    return read_model_description(io.BytesIO(content), validate=False)


def _unit_of(variable: Any) -> str:
    return variable.unit or getattr(variable.declaredType, "unit", None) or ""


class _Variables:
    def __init__(self, document: Document, keys: Keys, description: Any) -> None:
        self._document, self._keys = document, keys
        self._all = {variable.name: variable for variable in description.modelVariables}

    def error(self, keys: Keys, message: str) -> InputError:
        return self._document.error((*self._keys, *keys), message)

    def find(self, keys: Keys, name: str, causalities: tuple[str, ...], *types: str) -> Any:
        known = [key for key, other in self._all.items() if other.causality in causalities]
        if name not in known:
            hint = suggest(name, known) or f" It has {listed(known) or 'none'}."
            raise self.error(keys, f"the FMU has no {causalities[0]} {quoted(name)}.{hint}")
        variable = self._all[name]
        if variable.type not in types or variable.dimensions:
            kind = "an array" if variable.dimensions else f"of the type {variable.type}"
            raise self.error(keys, f"{name} is {kind}, which cannot serve here. Use {types[0]}.")
        return variable


def _scale(spec: FmuSpec, variables: _Variables) -> float:
    key, name = ("load", spec.outputs.load) if spec.outputs.load else ("power", spec.outputs.power)
    if name is None:
        return 1.0
    unit = _unit_of(variables.find(("outputs", key), name, ("output", "local"), *_REAL, *_WHOLE))
    if key == "load" and unit in ("", "1", "-", "%"):
        return 0.01 if unit == "%" else 1.0
    if key == "power" and unit:
        try:
            return convert(1.0, unit, "kW")
        except UnitError:
            pass
    wanted = "a fraction or %" if key == "load" else "a unit of power, such as W"
    raise variables.error(
        ("outputs", key), f"{name} declares {quoted(unit) if unit else 'no unit'}, not {wanted}."
    )


def _types_for(value: object) -> tuple[str, ...]:
    if isinstance(value, bool | str):
        return ("Boolean",) if isinstance(value, bool) else ("String",)
    return (*_REAL, *_WHOLE) if isinstance(value, int) else _REAL


def _check_variables(spec: FmuSpec, variables: _Variables) -> None:
    settable = ("parameter", "input")
    for name, value in spec.parameters.items():
        variables.find(("parameters", name), name, settable, *_types_for(value))
    if spec.seed:
        variables.find(("seed",), spec.seed, settable, *_WHOLE, "Real", "Float64")
    for name, source in spec.inputs.items():
        types = (*_REAL, *_WHOLE, "Boolean") if source.units else _REAL
        variables.find(
            ("inputs", name), name, ("input",), *("String",) if source.activity_of else types
        )
    if name := spec.outputs.state or "":
        kinds = ("String", "Boolean", *_WHOLE, *_REAL)
        state = variables.find(("outputs", "state"), name, ("output", "local"), *kinds)
        if state.type != "String" and not spec.states:
            message = f"{name} is no text. Name its values, as in states: {{0: off, 1: work}}."
            raise variables.error(("outputs", "state"), message)


def wire(document: Document, keys: Keys, spec: FmuSpec) -> Wiring:
    """Read the FMU, and check every name against it. Raises InputError."""
    try:
        import fmpy
    except ImportError:
        raise document.error(keys, 'an FMU needs FMPy: pip install "sitefed[fmi]".') from None
    path = document.folder / spec.fmu
    content = read_bytes(path, MOST_FMU_BYTES)
    try:
        description = describe(content)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = archive.namelist()
    except Exception as error:  # FMPy raises plain exceptions.
        raise InputError(f"this is no FMU that FMPy can read: {error}.", str(path)) from None
    if description.coSimulation is None or description.fmiVersion.startswith("1"):
        raise InputError("export it for co-simulation, as FMI 2 or 3.", str(path))
    folder = fmpy.platform if description.fmiVersion == "2.0" else fmpy.platform_tuple
    if not any(name.startswith(f"binaries/{folder}/") for name in files):
        raise InputError(f"it has no binary for {folder}. Export it for this host.", str(path))
    variables = _Variables(document, keys, description)
    _check_variables(spec, variables)
    if spec.outputs.power and spec.equipment and spec.equipment.power is None:
        raise variables.error(
            ("equipment",), "give the rated `power`, of which load is a fraction."
        )
    sha256 = hashlib.sha256(content).hexdigest()
    return Wiring(spec, content, sha256, _scale(spec, variables), document.place(*keys))


def state_named(states: Mapping[str, str | StateSpec], value: object) -> StateSpec | None:
    """What a value of the state output means. Text that is not listed is itself the activity."""
    if isinstance(value, bool):
        keys = [str(value).lower(), str(value), str(int(value))]
    else:
        keys = [f"{value:.0f}" if isinstance(value, float) and value.is_integer() else str(value)]
    found = next((states[key] for key in keys if key in states), value)
    if isinstance(found, str):
        return StateSpec(activity=found)
    return found if isinstance(found, StateSpec) else None
