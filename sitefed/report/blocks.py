"""What a page is made of. All text in these is plain text; whoever writes it out escapes it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from site_inputs.errors import listed

MOST_ROWS = 60
_UNPRINTABLE = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def readable(text: str) -> str:
    """The text with control codes spelled out, as the terminal shows them."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shortened(text: str, most: int) -> str:
    """Cut in the middle, since like names tend to differ at their ends."""
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"


class Cell(NamedTuple):
    text: str
    lacks: Sequence[str] = ()  # The contributors that an incomplete figure leaves out.
    tone: str = ""  # good, bad, doubt, faint or strong.


@dataclass
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell | str]]
    align: str = "lr"  # For each column, l or r. The last letter serves for the rest.
    note: str = ""
    whole: str = ""  # The file that has the rows beyond `most`.
    most: int = MOST_ROWS

    @property
    def cells(self) -> list[list[Cell]]:
        rows = self.rows[: self.most]
        return [[Cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]

    @property
    def sides(self) -> str:
        return self.align.ljust(len(self.headers), self.align[-1])

    @property
    def marks(self) -> dict[tuple[str, ...], str]:
        """A footnote's mark for each set of contributors that some figure lacks."""
        sets = dict.fromkeys(tuple(cell.lacks) for row in self.cells for cell in row if cell.lacks)
        return {lacks: f"†{n}" if len(sets) > 1 else "†" for n, lacks in enumerate(sets, 1)}

    @property
    def footnotes(self) -> list[str]:
        notes = [f"{mark} Leaves out {listed(lacks)}." for lacks, mark in self.marks.items()]
        if len(self.rows) > self.most:
            where = self.whole or "results.json"
            notes.append(f"These are {self.most:,} of {len(self.rows):,} rows; {where} has all.")
        return notes


@dataclass
class Chart:
    title: str
    figure: dict[str, Any]  # Plotly's data and layout, with their texts escaped for it.
    note: str = ""


@dataclass
class Charts:
    """Small charts side by side."""

    charts: Sequence[Chart]
    note: str = ""
    across: int = 2


class Card(NamedTuple):
    label: str
    value: str
    unit: str = ""
    lines: Sequence[str] = ()
    warning: str = ""


@dataclass
class Cards:
    cards: Sequence[Card]


@dataclass
class Text:
    text: str
    style: str = ""  # lead, note or code.


@dataclass
class Box:
    """Lines under a heading, set off from the rest."""

    title: str
    lines: Sequence[str]
    tone: str = ""  # good, bad or doubt.


class Node(NamedTuple):
    kind: str  # activity, group or stock.
    x: float
    y: float  # Of its middle.
    width: float
    height: float
    colour: str
    name: str
    detail: str
    whole: str  # Both, uncut.


class Arrow(NamedTuple):
    path: str
    colour: str
    dashed: bool = False


@dataclass
class Diagram:
    title: str
    height: float
    nodes: Sequence[Node]
    arrows: Sequence[Arrow]
    note: str


Block = Table | Chart | Charts | Cards | Text | Box | Diagram


@dataclass
class Section:
    title: str
    blocks: list[Block]

    @staticmethod
    def of(title: str, blocks: Iterable[Block | None]) -> "Section":
        """The section, less the blocks that have nothing in them."""
        return Section(title, [block for block in blocks if block and _has_content(block)])


def _has_content(block: Block) -> bool:
    parts = ("rows", "charts", "cards", "lines", "text")
    return all(getattr(block, part, True) for part in parts)


@dataclass
class Page:
    kind: str  # Such as "Simulation report".
    title: str
    subtitle: str
    version: str
    sections: list[Section] = field(default_factory=list)  # The first is the answer.
