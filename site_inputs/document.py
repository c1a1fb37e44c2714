"""A model file: its data, the line of each key, and values overridden from the command line."""

import hashlib
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, overload

from pydantic import BaseModel, TypeAdapter, ValidationError

from site_inputs.errors import InputError, listed, quoted, suggest
from site_inputs.files import decode, read_bytes
from site_inputs.validation import Keys, dotted, explain

if TYPE_CHECKING:
    from site_inputs.yaml_reader import Lines

MAX_FILE_BYTES = 2 << 20
MOST_FINDINGS = 5
# The keys of these sections are the user's own names, so no schema can catch a misspelt one.
NAMED_SECTIONS = ("parameters", "stocks", "equipment", "activities")

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Document:
    """Plain dicts and lists that remember where they came from. Never change `data` in place."""

    data: dict[str, Any]
    path: Path
    sha256: str
    lines: "Lines" = field(default_factory=dict, repr=False)
    overrides: Mapping[Keys, str] = field(default_factory=dict)

    @classmethod
    def from_data(cls, data: Mapping[str, Any], name: str = "model") -> "Document":
        """A model given in Python. Files that it names are sought in the working folder."""
        if not isinstance(data, Mapping):
            raise InputError("a model must be a mapping of sections, or a file's path.", name)
        try:
            plain = _plain(data)
        except RecursionError:
            raise InputError("the model contains itself, or is nested too deeply.", name) from None
        return cls(plain, Path(name), hashlib.sha256(ascii(plain).encode()).hexdigest())

    @property
    def folder(self) -> Path:
        """Where the files that the model names are sought."""
        return self.path.parent

    def place(self, *keys: str | int) -> str:
        """The file and the nearest known line, or the override that gave the value."""
        for depth in range(1, len(keys) + 1):
            if keys[:depth] in self.overrides:
                return self.overrides[keys[:depth]]
        place, lines = str(self.path), self.lines
        for key in keys:
            if key not in lines:
                break
            line, lines = lines[key]
            place = f"{self.path}:{line}"
        return place

    def error(self, keys: Collection[str | int], message: str) -> InputError:
        return InputError(message, self.place(*([keys] if isinstance(keys, str) else keys)))

    def with_values(self, values: Mapping[str, Any], origin: str = "--set") -> "Document":
        """A copy with values replaced by dotted path. What is not on a path is shared."""
        data, overrides = self.data, dict(self.overrides)
        for path, value in values.items():
            place = f"{origin} {path}"
            if not all(steps := path.strip().split(".")):
                raise InputError("write a path such as equipment.truck.count.", place)
            data, changed = _with_value(data, (), steps, _plain(value), place)
            overrides = {
                keys: given for keys, given in overrides.items() if keys[: len(changed)] != changed
            } | {changed: place}
        return replace(self, data=data, overrides=overrides)

    def with_flag(self, flag: str, path: str, value: Any) -> "Document":
        """A copy with the value of a command's own flag, whose path needs no check for typos."""
        keys: Keys = tuple(path.split("."))
        data = node = dict(self.data)
        for key in map(str, keys[:-1]):
            node[key] = node = dict(node[key]) if isinstance(node.get(key), dict) else {}
        node[str(keys[-1])] = value
        return replace(self, data=data, overrides={**self.overrides, keys: flag})

    @overload
    def validate(self, kind: type[T], *keys: str | int, ignore: Collection[str] = ()) -> T: ...
    @overload
    def validate(self, kind: Any, *keys: str | int, ignore: Collection[str] = ()) -> Any: ...
    def validate(self, kind: Any, *keys: str | int, ignore: Collection[str] = ()) -> Any:
        """The data at `keys` as a pydantic model or type. An absent or empty section is `{}`.

        `ignore` names keys at that level that belong to someone else.
        """
        data: Any = self.data
        for key in keys:
            if isinstance(data, list) and isinstance(key, int):
                data = data[key]
            else:
                data = data.get(key) if isinstance(data, dict) else None
        if data is None:
            data = {}
        elif ignore and isinstance(data, dict):
            data = {key: value for key, value in data.items() if key not in ignore}
        try:
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                return kind.model_validate(data)
            return _adapter(kind).validate_python(data)
        except ValidationError as error:
            findings = explain(error, kind, data, keys, ignore)
        first, *rest = (self.error(*finding) for finding in findings[:MOST_FINDINGS])
        if len(findings) > MOST_FINDINGS:
            rest.append(InputError(f"And {len(findings) - MOST_FINDINGS:,} more."))
        raise InputError("\n".join([first.message, *map(str, rest)]), first.place)


@lru_cache(maxsize=128)
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _plain(value: Any) -> Any:
    """A copy made of what YAML would have given: dicts with text keys, lists and scalars."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _refuse_typo(node: dict[str, Any], at: Keys, key: str, defines: bool, place: str) -> None:
    """Refuse a new key that would silently stand beside the one that was meant."""
    import difflib

    is_name = len(at) == 1 and at[0] in NAMED_SECTIONS
    if is_name and defines:
        return
    for section in () if at or defines else NAMED_SECTIONS:
        if isinstance(node.get(section), dict) and key in node[section]:
            raise InputError(f'begin the path with "{section}.{key}".', place)
    # Names that differ only in digits, such as co and co2, are different things.
    unlike = [other for other in node if re.sub(r"\d", "", other) != re.sub(r"\d", "", key)]
    near = difflib.get_close_matches(key.lower(), unlike, cutoff=0.8)
    if is_name or near:
        hint = suggest(key, near or node) or (f" It has {listed(node)}." if node else "")
        raise InputError(f"{dotted(at) or 'the model'} has no {quoted(key)}.{hint}", place)


def _with_value(node: Any, at: Keys, steps: list[str], value: Any, place: str) -> tuple[Any, Keys]:
    """The node with the value put in, and the keys of the outermost thing that is new."""
    if not steps:
        return value, at
    if isinstance(node, list):
        if not steps[0].isdecimal() or len(steps[0]) > 9 or int(steps[0]) >= len(node):
            message = f"{dotted(at)} is a list of {len(node)}. Give a position, counted from 0."
            raise InputError(message, place)
        index = int(steps[0])
        item, changed = _with_value(node[index], (*at, index), steps[1:], value, place)
        return [*node[:index], item, *node[index + 1 :]], changed
    if node is None:
        node = {}
    if not isinstance(node, dict):
        message = f"{dotted(at)} is one value and has no {quoted(steps[0])}. Set it as a whole."
        raise InputError(message, place)
    # A name may itself hold dots, so the longest run of steps that is a key wins.
    length = next((n for n in range(len(steps), 1, -1) if dotted(steps[:n]) in node), 1)
    key, rest = dotted(steps[:length]), steps[length:]
    if key not in node:
        _refuse_typo(node, at, key, not rest and isinstance(value, dict), place)
    item, changed = _with_value(node.get(key), (*at, key), rest, value, place)
    return {**node, key: item}, changed if key in node else (*at, key)


def load_document(path: str | os.PathLike[str]) -> Document:
    """Read a YAML or JSON file whose top level is a mapping."""
    from site_inputs.yaml_reader import read_yaml

    path = Path(path)
    content = read_bytes(path, MAX_FILE_BYTES)
    data, lines = read_yaml(decode(content, str(path)), str(path))
    if not isinstance(data, dict):
        found = "is empty" if data is None else "holds no keys"
        raise InputError(f'the file {found}. It needs lines of the form "key: value".', str(path))
    return Document(data, path, hashlib.sha256(content).hexdigest(), lines)


def parse_value(text: str) -> Any:
    """A value from the command line, read as it would be after a key in a model file."""
    from site_inputs.yaml_reader import read_yaml

    try:
        return read_yaml(text, "")[0]
    except InputError as error:
        raise InputError(error.message, quoted(text)) from None
