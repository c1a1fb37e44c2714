"""Models whose figures can be worked out by hand, and ways to read what `--out` wrote."""

import csv
import json
import re
from html.parser import HTMLParser

# Truck 1 loads 0-1, 3-4 and 6-7 h; truck 2 waits until 1, and loads 1-2 and 4-5. The fourth haul
# ends at 7 h. The loader works 5 h and idles 2: 220 L. The trucks haul 8 h and idle 6: 190 L.
QUARRY = {
    "name": "Quarry",
    "time_unit": "h",
    "equipment": {
        "loader": {
            "count": 1,
            "cycle": ["load"],
            "fuel_rate": {"idle": "10 L/h", "work": "40 L/h"},
            "cost": 100,
        },
        "truck": {
            "count": 2,
            "cycle": ["load", "haul"],
            "fuel_rate": {"idle": "5 L/h", "work": "20 L/h"},
            "cost": 50,
        },
    },
    "activities": {
        "load": {"duration": 1, "duty": {"truck": "idle"}},
        "haul": {"duration": 2, "produces": {"rock": "10 m3"}, "consumes": {"water": "2 m3"}},
    },
    "stop": {"count": {"haul": 4}},
    "emissions": {"fuel-rate": {"co2_per_fuel": "2.5 kg/L"}},
}
KG_PER_LB = 0.45359237
LITRES_PER_GALLON = 3.785411784

# Markup of HTML, of Plotly, of Jinja and of spreadsheets.
NAMES = [
    "</script><img src=x onerror=alert(1)>",
    '<b>bold</b> &amp; <a href="#x">a</a>',
    "=1+1",
    "%{x} {{ 7*7 }}",
    "2026",
    "<r>Grúa 起重机</r>",
]


def write_log(path, header, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def table(folder, name):
    with (folder / "tables" / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def only(rows, **wanted):
    (row,) = [row for row in rows if wanted.items() <= row.items()]
    return row


class Report(HTMLParser):
    """A report.html: its text by section, its table rows, its tags, and its figures by title."""

    def __init__(self, folder):
        super().__init__()
        self.sections, self.rows, self.tags, self.figures = {"": ""}, [], set(), {}
        self._section, self._open, self._caption, self._is_figure = "", [], "", False
        self.source = (folder / "report.html").read_text("utf-8")
        self.feed(self.source)
        self.sections = {key: " ".join(text.split()) for key, text in self.sections.items()}
        self.opening, self.text = self.sections[""], " ".join(self.sections.values())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._open = tag
        self._is_figure = ("type", "application/json") in attributes
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._open = "h2" if tag == "span" and self._section is None else ""

    def handle_data(self, data):
        if self._open == "script" and self._is_figure:
            self.figures[self._caption] = json.loads(data)
        if self._open in ("script", "style"):
            return
        if self._open == "span" and re.fullmatch(r"\d+", data):
            self._section = None  # The number of a section, whose title follows.
            return
        if self._section is None:
            self._section, self.sections[data] = data, ""
        if self._open == "figcaption":
            self._caption = data
        if self._open in ("td", "th", "sup"):
            self.rows[-1][-1] += data
        self.sections[self._section] += f" {data}"

    def row(self, *first):
        return next(row for row in self.rows if row[: len(first)] == list(first))

    def bars(self, title, trace=0):
        """The lengths of one trace's horizontal bars, by their names."""
        figure = self.figures[title]
        return dict(
            zip(figure["layout"]["yaxis"]["ticktext"], figure["data"][trace]["x"], strict=True)
        )
