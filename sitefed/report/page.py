"""A page as one HTML file that needs no other."""

import base64
import gzip
import hashlib
import importlib.util
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from sitefed.report.blocks import Chart, Charts, Page, readable

_TEMPLATES = Path(__file__).with_name("templates")


def _policy_hash(script: bytes) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script).digest()).decode()}'"


@cache
def _plotly() -> tuple[str, str]:
    """plotly.js, packed to two fifths of its size for the page to unpack, and its hash."""
    package = importlib.util.find_spec("plotly")  # Its Python side is not needed, nor imported.
    assert package is not None and package.origin is not None
    script = (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()
    packed = gzip.compress(script, compresslevel=4, mtime=0)
    return base64.b64encode(packed).decode(), _policy_hash(script)


def _as_text(value: Any) -> Any:
    return readable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _with_keys(text: str) -> Markup:
    """A message as HTML, with the keys that it names in backticks set as code."""
    html = str(escape(readable(text)))
    return Markup(re.sub(r"`([a-z][a-z_.: -]*)`", r"<code>\1</code>", html))


def _figure_json(figure: dict[str, Any]) -> Markup:
    """JSON that cannot end the element that holds it."""
    text = json.dumps(figure, allow_nan=False, separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_as_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure_json": _figure_json,
        "kind": lambda block: type(block).__name__,
        "as_tuple": tuple,
        "with_keys": _with_keys,
    }
    environment.tests["unbroken"] = lambda text: re.search(r"\S{24}", text) is not None
    return environment.get_template("report.html")


def render(page: Page) -> str:
    sections = [section for section in page.sections if section.blocks]
    blocks = (block for section in sections for block in section.blocks)
    plotly, plotly_hash = ("", "")
    if any(isinstance(block, Chart | Charts) for block in blocks):
        plotly, plotly_hash = _plotly()
    script = (_TEMPLATES / "report.js").read_text("utf-8")
    return _template().render(
        page=page,
        sections=sections,
        style=Markup((_TEMPLATES / "report.css").read_text("utf-8")),
        script=Markup(script),
        plotly=Markup(plotly),
        allowed_scripts=Markup(f"{_policy_hash(script.encode())} {plotly_hash}"),
    )
