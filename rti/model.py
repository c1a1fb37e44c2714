"""The object model: the classes of interactions and objects that federates exchange."""

from collections.abc import Iterator, Mapping
from typing import Any

from rti.errors import UsageError, listing
from rti.limits import LONGEST_NAME

# The Python type of each kind of field. An `any` field holds whatever msgpack can carry.
KINDS: dict[str, type] = {"int": int, "float": float, "bool": bool, "text": str, "any": object}


def is_name(name: object) -> bool:
    return isinstance(name, str) and 0 < len(name) <= LONGEST_NAME and name.isprintable()


def check_name(name: object, what: str) -> None:
    if not is_name(name):
        raise UsageError(
            f"{name!r:.80} cannot be the name of {what}. "
            f"Use from 1 to {LONGEST_NAME} printable characters."
        )


class Declared:
    """A class of the model: its name, and the kind of each field."""

    category = ""

    def __init__(self, name: str, fields: Mapping[str, str], *, time_ordered: bool = True) -> None:
        check_name(name, "a class")
        for field, kind in fields.items():
            check_name(field, f"a field of {name}")
            if not isinstance(kind, str) or kind not in KINDS:
                raise UsageError(
                    f"{name}.{field} has the kind {kind!r:.80}. The kinds are {listing(KINDS)}."
                )
        self.name, self.fields, self.time_ordered = name, dict(fields), bool(time_ordered)
        self.types = {field: KINDS[kind] for field, kind in fields.items()}
        self.description = [self.category, name, self.fields, self.time_ordered]

    def __repr__(self) -> str:
        order = "" if self.time_ordered else ", time_ordered=False"
        return f"{type(self).__name__}({self.name!r}, {self.fields!r}{order})"

    def difference(self, other: "Declared") -> str:
        """How this declaration departs from another of the same name, or nothing."""
        if self.category != other.category:
            return f"{self.name} is an {self.category} class here and an {other.category} class"
        if self.time_ordered != other.time_ordered:
            return f"{self.name} has time_ordered={self.time_ordered} here and {other.time_ordered}"
        for field in self.fields | other.fields:
            here, there = (side.fields.get(field, "absent") for side in (self, other))
            if here != there:
                return f"{self.name}.{field} is {here} here and {there}"
        return ""


class Interaction(Declared):
    """A class of events. Every field must be given, except that a float left out is NaN."""

    category = "interaction"


class ObjectClass(Declared):
    """A class of named things that last. An attribute may be left out, or None if not known."""

    category = "object"


def from_description(description: Any) -> Declared:
    """The class that a message or a recording describes."""
    match description:
        case ["interaction", str(name), dict(fields), bool(time_ordered)]:
            return Interaction(name, fields, time_ordered=time_ordered)
        case ["object", str(name), dict(fields), bool(time_ordered)]:
            return ObjectClass(name, fields, time_ordered=time_ordered)
    raise UsageError("A class must be described as [category, name, fields, time-ordered].")


class ObjectModel:
    """The classes that one federate knows. Those that two federates both declare must match."""

    def __init__(self, *classes: Declared) -> None:
        self._classes: dict[str, Declared] = {}
        for declared in classes:
            if self._classes.setdefault(declared.name, declared) is not declared:
                raise UsageError(f'The object model has two classes named "{declared.name}".')
        self.description = [declared.description for declared in self]

    def __iter__(self) -> Iterator[Declared]:
        return iter(self._classes.values())

    def __contains__(self, name: object) -> bool:
        return name in self._classes

    def __getitem__(self, name: str) -> Declared:
        if name not in self._classes:
            raise UsageError(
                f'The object model has no class "{name}". It has {listing(self._classes)}.'
            )
        return self._classes[name]

    def __repr__(self) -> str:
        return f"ObjectModel({', '.join(map(repr, self))})"
