"""The cycle diagram: activities in a column, with the groups that go round them and the stocks."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sitefed.report import charts
from sitefed.report.blocks import Arrow, Block, Diagram, Node, Table, shortened

MOST_IN_COLUMN = 32
MOST_STOCKS = 12
_MIDDLE, _BOX_WIDTH, _BOX_HEIGHT, _PILL_WIDTH = 460, 250, 36, 156
_LEFT, _RIGHT = 110, 810
_NOTE = (
    "Boxes are activities, with their durations (in {unit} unless they say otherwise). Each group "
    "goes round its own arrows. An activity starts when every group that leads to it is there."
)


def _places(wanted: Mapping[str, float], gap: float, height: float) -> dict[str, float]:
    """Heights as near to those wanted as keeps them `gap` apart and within the picture."""
    names, places = sorted(wanted, key=wanted.__getitem__), {}
    floor = gap / 2
    for name in names:
        places[name] = max(wanted[name], floor)
        floor = places[name] + gap
    ceiling = height - gap / 2
    for name in reversed(names):
        places[name] = round(min(places[name], ceiling))
        ceiling = places[name] - gap
    return places


def _turn(
    order: Sequence[str], arrows: set[tuple[str, str]]
) -> tuple[list[str], list[str], list[tuple[str, str]]]:
    """The activities that begin a cycle, those that end it, and the arrows that are left.

    Every end leads to every beginning, so those arrows can pass through the group's own node.
    """
    firsts = [name for name in order if (order[-1], name) in arrows] or [order[0]]
    lasts = [name for name in order if all((name, first) in arrows for first in firsts)]
    return firsts, lasts, sorted(arrows - {(last, first) for last in lasts for first in firsts})


def _curve(start: Node, end: Node, shift: float, colour: str, dashed: bool = False) -> Arrow:
    """From the side of one node to the facing side of the other."""
    way = 1 if end.x > start.x else -1
    x0, x1 = start.x + way * start.width / 2, end.x - way * (end.width / 2 + 1)
    y0, y1, middle = start.y + shift, end.y + shift, (x0 + x1) / 2
    return Arrow(f"M{x0} {y0}C{middle} {y0} {middle} {y1} {x1} {y1}", colour, dashed)


def _onward(start: Node, end: Node, step: float, lane: int, colour: str) -> Arrow:
    """Straight down to the next box, or else in a bow on the right."""
    if abs(end.y - start.y - step) < 2:
        x = _MIDDLE + 16 * ((lane + 1) // 2) * (-1) ** lane
        return Arrow(f"M{x} {start.y + _BOX_HEIGHT / 2}V{end.y - _BOX_HEIGHT / 2}", colour)
    x, y0, y1 = _MIDDLE + _BOX_WIDTH / 2, start.y + 12, end.y - 12
    bow = x + 34 + 8 * lane + min(70, round(abs(y1 - y0) / 5))
    return Arrow(f"M{x} {y0}C{bow} {y0} {bow} {y1} {x + 1} {y1}", colour)


class _Layout:
    def __init__(self, model: Mapping[str, Any], orders: Mapping[str, Sequence[str]]) -> None:
        self.model, self.orders = model, orders
        rows = len(model["activities"])
        self.height = max(
            (58 if rows < 16 else 50) * rows, 40 * len(orders), 44 * len(model["stocks"])
        )
        self.step = self.height / rows
        self.boxes = {
            name: self._node("activity", _MIDDLE, self.step * (row + 0.5), name, one["duration"])
            for row, (name, one) in enumerate(model["activities"].items())
        }
        self.nodes, self.arrows = list(self.boxes.values()), list[Arrow]()
        self._add_groups()
        self._add_stocks()

    @staticmethod
    def _node(kind: str, x: float, y: float, name: str, detail: str, tint: str = "") -> Node:
        width = _BOX_WIDTH if kind == "activity" else _PILL_WIDTH
        texts = shortened(name, width // 7), shortened(detail, width // 6), f"{name} {detail}"
        height = _BOX_HEIGHT if detail else 28
        return Node(kind, x, round(y), width, height, tint or charts.SOFT, *texts)

    def _beside(self, users: Mapping[str, Sequence[str]], gap: float) -> dict[str, float]:
        wanted = {
            name: sum(self.boxes[one].y for one in own) / len(own) if own else self.height
            for name, own in users.items()
        }
        return _places(wanted, gap, self.height)

    def _add_groups(self) -> None:
        # Where there are no stocks, the groups that stay at one activity take their side.
        right = {g: own for g, own in self.orders.items() if len(own) == 1}
        right = {} if self.model["stocks"] else right
        left = {group: own for group, own in self.orders.items() if group not in right}
        places = self._beside(left, 40) | self._beside(right, 40)
        lanes: dict[tuple[str, str], int] = {}
        for index, (group, order) in enumerate(self.orders.items()):
            tint, x = charts.colour(index), _RIGHT if group in right else _LEFT
            text = f"{self.model['counts'][group]:,} × {group}"
            self.nodes.append(pill := self._node("group", x, places[group], text, "", tint))
            arrows = {(start, end) for start, end in self.model["cycles"][group]["arrows"]}
            firsts, lasts, rest = _turn(order, arrows)
            self.arrows += [_curve(pill, self.boxes[name], -6, tint) for name in firsts]
            self.arrows += [_curve(self.boxes[name], pill, 6, tint) for name in lasts]
            for start, end in rest:
                lane = lanes[start, end] = lanes.get((start, end), -1) + 1
                self.arrows.append(
                    _onward(self.boxes[start], self.boxes[end], self.step, lane, tint)
                )

    def _add_stocks(self) -> None:
        activities = self.model["activities"]
        users = {
            stock: [
                name for name, one in activities.items() if stock in one["takes"] | one["gives"]
            ]
            for stock in self.model["stocks"]
        }
        for stock, y in self._beside(users, 44).items():
            start = f"at first: {self.model['stocks'][stock]}"
            self.nodes.append(node := self._node("stock", _RIGHT, y, stock, start))
            for name in users[stock]:
                if stock in activities[name]["takes"]:
                    self.arrows.append(_curve(node, self.boxes[name], -4, charts.SOFT, True))
                if stock in activities[name]["gives"]:
                    self.arrows.append(_curve(self.boxes[name], node, 4, charts.SOFT, True))


def _flow_text(amounts: Mapping[str, str]) -> str:
    return "; ".join(f"{stock}: {amount}" for stock, amount in amounts.items())


def cycles(model: Mapping[str, Any], orders: Mapping[str, Sequence[str]]) -> Iterator[Block]:
    """The picture, as far as it can be read on one page; and in tables what it does not show.

    `model` is the simulator's detail `diagram`, and `orders` has each group's activities.
    """
    orders = {group: own for group, own in orders.items() if own}
    fits = 0 < len(model["activities"]) <= MOST_IN_COLUMN and len(orders) <= MOST_IN_COLUMN
    stocks = model["stocks"] if fits and len(model["stocks"]) <= MOST_STOCKS else {}
    if fits:
        layout = _Layout({**model, "stocks": stocks}, orders)
        note = _NOTE.format(unit=model["time_unit"])
        note += " Dashed arrows take from a stock or give to it." * bool(stocks)
        yield Diagram("The cycles of the model", layout.height, layout.nodes, layout.arrows, note)
    rows = [
        [group, cycle["text"]]
        for group, cycle in model["cycles"].items()
        if not fits or "(" in cycle["text"]
    ]
    title = "Cycles with choices or repeats" if fits else "The cycles of the model"
    yield Table(title, ["Group", "Cycle"], rows, "l")
    flows = [
        [name, _flow_text(one["takes"]), _flow_text(one["gives"])]
        for name, one in model["activities"].items()
        if not stocks and (one["takes"] or one["gives"])
    ]
    yield Table("Stocks", ["Activity", "Takes", "Gives"], flows, "l")
