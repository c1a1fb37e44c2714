"""Pydantic's findings, put into a planner's words."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel, ValidationError

from site_inputs.errors import listed, quoted, suggest

Keys = tuple[str | int, ...]

_NEEDS = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "string": "text",
    "path": "a file name",
    "bool": "true or false",
    "list": "a list, such as [a, b]",
    "tuple": "a list, such as [a, b]",
    "set": "a list, such as [a, b]",
    "frozen": "a list, such as [a, b]",
    "dict": "a mapping, such as {key: value}",
    "model": "a mapping, such as {key: value}",
    "date": "a date, such as 2026-03-31",
    "datetime": "a date and time, such as 2026-03-31 07:00",
    "time": "a time of day, such as 07:00",
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


class Finding(NamedTuple):
    keys: Keys
    message: str


def dotted(keys: Sequence[str | int]) -> str:
    return ".".join(map(str, keys))


def _shown(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "empty", True: "true", False: "false"}[value]
    if isinstance(value, Mapping | list):
        return "a list" if isinstance(value, list) else "a mapping"
    return quoted(value) if isinstance(value, str) else str(value)


def _keys_in(data: Any, location: Sequence[str | int]) -> Keys:
    """The steps of pydantic's location that are in the data; the others name union members."""
    keys = []
    for step in location:
        in_list = isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)
        if in_list or (isinstance(data, Mapping) and step in data):
            keys.append(step)
            data = data[step]
    return tuple(keys)


def _allowed_keys(kind: Any, keys: Keys) -> Iterator[str]:
    """The keys of every model that the annotation `kind` allows at `keys`."""
    kind = getattr(kind, "__value__", kind)
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is None and isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = {field.alias or name: field for name, field in kind.model_fields.items()}
        if not keys:
            yield from fields
        elif keys[0] in fields:
            yield from _allowed_keys(fields[str(keys[0])].annotation, keys[1:])
    elif origin is Annotated:
        yield from _allowed_keys(arguments[0], keys)
    else:
        is_container = isinstance(origin, type) and issubclass(origin, Collection)
        for argument in arguments:
            yield from _allowed_keys(argument, keys[1:] if is_container else keys)


def _need(detail: Mapping[str, Any]) -> str | None:
    """What the value has to be, if the fault is one of type or range."""
    context = detail.get("ctx", {})
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{words} {str(context[bound]).removesuffix('.0')}"
    if detail["type"] in ("literal_error", "enum"):
        return str(context["expected"]).replace("'", '"')
    if detail["type"].startswith("string") and detail["type"] != "string_type":
        return None
    return _NEEDS.get(detail["type"].partition("_")[0])


def _rank(detail: Mapping[str, Any]) -> int:
    """Of several faults of one value, one per union member, the lowest says the most."""
    if detail["type"] in ("value_error", "assertion_error", "missing"):
        return 0
    return 2 if detail["type"].endswith(("_type", "_parsing", "literal_error")) else 1


def _describe(details: Sequence[Mapping[str, Any]], subject: str) -> str:
    best = min(details, key=_rank)
    context = best.get("ctx", {})
    if best["type"] == "missing":
        absent = [quoted(other["loc"][-1]) for other in details if other["type"] == "missing"]
        return f"{subject or 'the file'} lacks {listed(dict.fromkeys(absent))}. Add it."
    if "min_length" in context:
        return f"{subject} is too short: its length must be at least {context['min_length']}."
    if "max_length" in context:
        return f"{subject} is too long: its length must be at most {context['max_length']:,}."
    if _need(best) is None:
        text = str(context.get("error", best["msg"]))
        return f"{subject}: {text}" if subject else text
    needs = dict.fromkeys(_need(other) for other in details if _rank(other) == _rank(best))
    need = " or ".join(filter(None, needs))
    hint = suggest(best["input"], need.split('"')[1::2])
    if need == "text" and isinstance(best["input"], int | float):
        hint = " Put it in quotes."
    return f"{subject or 'the file'} is {_shown(best['input'])}, but must be {need}.{hint}"


def explain(
    error: ValidationError, kind: Any, data: Any, prefix: Keys, others: Collection[str] = ()
) -> list[Finding]:
    """One finding for each faulty value of `data`, which lies at `prefix`. Unknown keys lead."""
    unknown: dict[Keys, Finding] = {}
    faults: dict[Keys, list[Mapping[str, Any]]] = {}
    for detail in error.errors(include_url=False):
        keys = _keys_in(data, detail["loc"])
        if detail["type"] != "extra_forbidden":
            faults.setdefault(keys, []).append(detail)
            continue
        if keys[-1:] != detail["loc"][-1:]:
            keys += detail["loc"][-1:]
        allowed = dict.fromkeys([*_allowed_keys(kind, keys[:-1]), *(() if keys[1:] else others)])
        hint = suggest(keys[-1], allowed) or (allowed and f" Its keys are {listed(allowed, 30)}.")
        owner = dotted(prefix + keys[:-1]) or "the file"
        message = f"{quoted(keys[-1])} is not a key of {owner}.{hint or ''}"
        unknown[keys] = Finding(prefix + keys, message)
    # A fault further in explains those around it: a misspelt key is also a missing one.
    around = {keys[:depth] for keys in (*unknown, *faults) for depth in range(len(keys))}
    return [
        *unknown.values(),
        *(
            Finding(prefix + keys, _describe(details, dotted(prefix + keys)))
            for keys, details in faults.items()
            if keys not in around
        ),
    ]
