"""YAML 1.2 text to plain data, with the line of every key and within stated limits.

ruamel.yaml parses. The data is built here from its events, so that a limit stops the work before
it is done, and no tag ever constructs an object.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.reader import ReaderError

from site_inputs.errors import InputError, quoted, suggest

MAX_DEPTH = 50
MAX_VALUES = 1_000_000

_WORDS = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_INTEGER = re.compile(r"[-+]?[0-9]{1,300}(_[0-9]{3}){0,10}")
_OTHER_BASE = re.compile(r"0x[0-9a-fA-F]{1,200}|0o[0-7]{1,200}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in ("str", "int", "float", "bool", "null", "map", "seq")}

# For each key or index: its line, and the same for what it holds.
Lines = dict[str | int, tuple[int, "Lines"]]


class _Node(NamedTuple):
    value: Any
    lines: Lines
    size: int = 1
    height: int = 0


def _scalar(text: str) -> Any:
    """A plain scalar under the core schema: `off`, `no`, `7:30` and dates all stay text."""
    if text in _WORDS:
        return _WORDS[text]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _OTHER_BASE.fullmatch(text):
        return int(text, 0)
    if _FLOAT.fullmatch(text):
        return float(text)
    return float(text.replace(".", "")) if _NOT_FINITE.fullmatch(text) else text


class _Builder:
    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.events: Iterator[Any] = YAML(typ="safe", pure=True).parse(text)
        self.anchors: dict[str, _Node] = {}
        self.values = 0

    def error(self, event: Any, message: str) -> InputError:
        return InputError(message, f"{self.name}:{event.start_mark.line + 1}")

    def document(self) -> _Node:
        nodes: list[_Node] = []
        for event in self.events:
            if isinstance(event, events.DocumentStartEvent):
                node = self.node(next(self.events), 0, in_flow=False)
                if node.value is not None and nodes:
                    raise self.error(event, 'a second document begins here. Remove the "---".')
                if node.value is not None:
                    nodes.append(node)
        return nodes[0] if nodes else _Node(None, {})

    def node(self, event: Any, depth: int, in_flow: bool) -> _Node:
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                hint = suggest(event.anchor, self.anchors)
                raise self.error(event, f"*{event.anchor} names no finished anchor above.{hint}")
            node = self.anchors[event.anchor]
            self.count(event, node.size, depth + node.height)
            return node
        self.count(event, 1, depth)
        if event.tag is not None and event.tag not in _PLAIN_TAGS:
            raise self.error(event, 'tags ("!") are not read. Remove it, or quote the text.')
        if isinstance(event, events.ScalarEvent):
            node = _Node(self.scalar(event, in_flow), {})
        elif isinstance(event, events.SequenceStartEvent):
            node = self.sequence(depth + 1, bool(event.flow_style))
        else:
            node = self.mapping(depth + 1, bool(event.flow_style))
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def count(self, event: Any, values: int, depth: int) -> None:
        self.values += values
        if depth > MAX_DEPTH:
            raise self.error(event, f"the nesting is deeper than the limit of {MAX_DEPTH} levels.")
        if self.values > MAX_VALUES:
            message = f"with its aliases written out, the file passes {MAX_VALUES:,} values."
            raise self.error(event, f"{message} That is the limit: use fewer aliases.")

    def scalar(self, event: Any, in_flow: bool) -> Any:
        text = event.value
        if event.style and re.search("[\ud800-\udfff]", text):
            return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        if event.style or event.tag == _TAG + "str":
            return text
        if in_flow and text.count("(") > text.count(")"):
            raise self.error(
                event,
                f"inside {{ }} or [ ] a comma ends the value, here after {quoted(text)}. "
                "Put the whole expression in quotes.",
            )
        return _scalar(text)

    def sequence(self, depth: int, in_flow: bool) -> _Node:
        items: list[Any] = []
        lines: Lines = {}
        before, height = self.values, 0
        while not isinstance(event := next(self.events), events.SequenceEndEvent):
            item = self.node(event, depth, in_flow)
            lines[len(items)] = (event.start_mark.line + 1, item.lines)
            items.append(item.value)
            height = max(height, item.height)
        return _Node(items, lines, self.values - before + 1, height + 1)

    def mapping(self, depth: int, in_flow: bool) -> _Node:
        items: dict[str, Any] = {}
        lines: Lines = {}
        own: set[str] = set()
        before, height = self.values, 0
        while not isinstance(event := next(self.events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self.error(event, "a key must be a name, not a list, mapping or alias.")
            key, line = event.value, event.start_mark.line + 1
            if key in own:
                raise self.error(
                    event,
                    f"{quoted(key)} is given twice, here and on line {lines[key][0]}. "
                    "Remove or rename one of them.",
                )
            item = self.node(next(self.events), depth, in_flow)
            height = max(height, item.height)
            if in_flow and item.value is None:
                self.refuse_slip(event)
            if key == "<<" and not event.style:
                self.merge(event, item, items, lines)
            else:
                own.add(key)
                items[key], lines[key] = item.value, (line, item.lines)
        return _Node(items, lines, self.values - before + 1, height + 1)

    def refuse_slip(self, key: Any) -> None:
        """Two slips inside braces are valid YAML: each makes a key without a value."""
        start = key.start_mark.index
        if re.fullmatch(r"\d,\d", self.text[max(start - 2, 0) : start + 1]):
            raise self.error(
                key,
                f"inside {{ }} a comma ends the value, here before {quoted(key.value)}. "
                "Write numbers with a decimal point and no thousands separator.",
            )
        if not key.style and ":" in key.value:
            raise self.error(key, f"{quoted(key.value)} needs a space after its colon.")

    def merge(self, event: Any, node: _Node, items: dict[str, Any], lines: Lines) -> None:
        sources = [(node.value, node.lines)]
        if isinstance(node.value, list):
            sources = [(value, node.lines[index][1]) for index, value in enumerate(node.value)]
        for value, its_lines in sources:
            if not isinstance(value, dict):
                raise self.error(event, '"<<" merges mappings. Give it one, as in "<<: *truck".')
            for key in value:
                if key not in items:
                    items[key], lines[key] = value[key], its_lines[key]


def _syntax_error(error: MarkedYAMLError, text: str, name: str) -> InputError:
    problem, context = error.problem or "", error.context or ""
    mark = error.problem_mark or error.context_mark
    line = mark.line + 1 if mark else 1
    opened = error.context_mark.line + 1 if error.context_mark else line
    if "\\t" in problem or "\t" in text[mark.index : mark.index + 1]:
        remedy = "Use spaces, not tabs."
    elif "escape" in problem:
        remedy = "Put text with backslashes in single quotes."
    elif "quoted scalar" in context:
        line, remedy = opened, "Close the quotes that open on this line."
    elif "flow" in context:
        remedy = f"Check the commas and brackets from line {opened} on, and quote expressions."
    elif "simple key" in context:
        line, remedy = opened, 'Write "key: value", with a space after the colon.'
    else:
        remedy = 'Check the indentation, and put text that holds ": " in quotes.'
    return InputError(f"this is not valid YAML: {problem or context}. {remedy}", f"{name}:{line}")


def read_yaml(text: str, name: str) -> tuple[Any, Lines]:
    """The data and its lines. Keys are always text."""
    # No-break spaces come with text pasted from a web page, and look like indentation.
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    if text.lstrip().startswith("{"):
        text = re.sub(r"(?m)^\t+", " ", text)
    try:
        node = _Builder(text, name).document()
    except MarkedYAMLError as error:
        raise _syntax_error(error, text, name) from None
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        message = f"the control character U+{error.character:04X} is not allowed. Remove it."
        raise InputError(message, f"{name}:{line}") from None
    except (AssertionError, ValueError, OverflowError) as error:
        raise InputError(f"this is not valid YAML 1.2: {error}.", name) from None
    return node.value, node.lines
