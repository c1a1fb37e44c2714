"""What `--out` costs as a run grows, beside the run itself and a page that Plotly writes.

python benchmarks/report_speed.py
"""

import tempfile
import time
from pathlib import Path

import plotly.graph_objects as go

import sitefed

MODEL = Path(__file__).resolve().parents[1] / "examples" / "earthmoving.yaml"
CASES = ((30, 30), (125_000, 1), (30, 4_100))  # Loads and replications.


def main() -> None:
    plotly_bytes = len(go.Figure(go.Bar(y=[1])).to_html(include_plotlyjs=True).encode())
    print(f"Plotly's own offline page of one bar: {plotly_bytes / 1e6:.2f} MB")
    print("   events  replications  run s  save s  page MB  of Plotly's  JSON MB")
    for loads, replications in (CASES[0], *CASES):  # The first is repeated, with imports done.
        started = time.process_time()
        result = sitefed.run(
            MODEL, replications=replications, set={"stop.count.dump": loads}, in_process=True
        )
        ran = time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            page = sitefed.save(result, folder)
            saved = time.process_time()
            size, stored = page.stat().st_size, page.with_name("results.json").stat().st_size
        # At the least: each unit in an activity changes its state as that begins.
        needs = result.details["operation"]["diagram"]["activities"]
        events = sum(
            int(result.samples[f"count.{name}"].sum()) * sum(activity["needs"].values())
            for name, activity in needs.items()
        )
        print(
            f"{events:9,} {replications:13,} {ran - started:6.2f} "
            f"{saved - ran:7.2f} {size / 1e6:8.2f} {size / plotly_bytes:12.2f} {stored / 1e6:8.2f}"
        )


if __name__ == "__main__":
    main()
