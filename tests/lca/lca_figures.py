"""Our value beside each figure in tests/published/lca.toml."""

from pathlib import Path

from lca_script import Script, assess
from published_figure import figure_of, read_published

import sitefed

TESTS = Path(__file__).parents[1]
FRAME = TESTS.parent / "examples" / "frame.yaml"
PUBLISHED = read_published("lca")


def arithmetic_figures():
    uses = []
    for entry in PUBLISHED["arithmetic"]:
        uses = (uses if entry.get("with_previous") else []) + [
            ("all", *use) for use in entry["uses"]
        ]
        result = assess(Script(uses=uses), library="feng-2018")
        for name, published in entry["published"].items():
            what = f"{name.upper()}, {entry['what']}"
            yield figure_of(entry, what, published, result[name], published)


def frame_figures(result):
    for entry in PUBLISHED["frame"]:
        for name, published in entry["published"].items():
            ours = sum(result.metrics[term]["mean"] for term in name.split(" + "))
            expected = entry.get("expected", entry["published"])[name]
            yield figure_of(entry, f"frame: {name}", published, ours, expected)


def figures():
    """All of them, from as many replications as the paper ran."""
    yield from arithmetic_figures()
    entry = PUBLISHED["variation"]
    result = sitefed.run(FRAME, replications=entry["replications"], in_process=True)
    yield from frame_figures(result)
    gwp = result.samples["lca.gwp"]
    ours = 100 * float(abs(gwp / gwp.mean() - 1).max())
    yield figure_of(
        entry, "frame: variation of GWP, %", entry["published"], ours, entry["published"]
    )
