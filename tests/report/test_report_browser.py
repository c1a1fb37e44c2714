"""Every kind of report in headless Chromium: charts drawn, no errors, nothing fetched."""

import contextlib
import re
import shutil

import pytest
from report_support import NAMES

pytestmark = [pytest.mark.slow, pytest.mark.timeout(900)]

_MARKS = ".bars .point path, .scatterlayer .point, .scatterlayer .js-line, .scatterlayer .js-fill"


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("no Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextlib.contextmanager
def opened(browser, folder):
    """The page once it has loaded, by which time every chart must be there."""
    context = browser.new_context(offline=True, viewport={"width": 1000, "height": 900})
    context.set_default_timeout(300_000)
    page, faults, address = context.new_page(), [], (folder / "report.html").as_uri()
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == address or faults.append(request.url))
    page.goto(address)
    marks = page.eval_on_selector_all(
        ".chart", f"charts => charts.map(chart => chart.querySelectorAll('{_MARKS}').length)"
    )
    assert marks and all(marks), marks
    assert page.evaluate("document.documentElement.scrollWidth") <= 1000
    assert not re.search(r"\b(NaN|nan|undefined|None)\b", page.inner_text("main"))
    yield page
    assert faults == []
    context.close()


@pytest.mark.parametrize(
    "command",
    [
        "run regina.yaml --replications 5 --limit south-coast --distribution duration_h",
        "replay logs/phases.csv --limit sacramento --units us",
        "sweep earthmoving.yaml --vary equipment.truck.count=5..8 --replications 5 --workers 1",
        "sensitivity earthmoving.yaml --trajectories 4 --workers 1",
        "fit field/cat740_times.csv",
        "validate field/frame_survey.csv",
    ],
)
def test_every_kind_is_drawn_offline_and_prints(browser, written, examples, command):
    name, file, *options = command.split()
    with opened(browser, written(name, examples / file, *options)) as page:
        assert page.is_visible(".lead")
        page.emulate_media(media="print")
        # A4 less its margins is 695 px, and Letter is wider.
        assert page.evaluate("document.querySelector('main').getBoundingClientRect().width") < 695
        assert 1 < len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) < 16


def test_names_stay_text_in_labels_and_hovers(browser, named_folder):
    with opened(browser, named_folder) as page:
        chart = page.locator(".chart[aria-label='By equipment']")
        ticks = chart.locator(".ytick text").all_text_contents()
        assert {name for name in NAMES if len(name) < 30} <= set(ticks)
        assert any(tick.startswith("<b>bold</b> &amp;") for tick in ticks)
        for point, name in enumerate(reversed(NAMES)):  # The longest hours come first.
            chart.evaluate(f"c => Plotly.Fx.hover(c, [{{curveNumber: 0, pointNumber: {point}}}])")
            chart.locator(".hovertext", has_text=name).wait_for()
        assert page.locator("main img, main b, svg a").count() == 0


def test_names_stay_text_in_the_diagram(browser, written, tmp_path):
    first, second = NAMES[0], NAMES[5]
    (tmp_path / "m.yaml").write_text(
        f"name: '{first}'\n"
        f"equipment: {{'{second}': {{count: 1, cycle: ['{first}'], fuel_rate: 5 L/h}}}}\n"
        f"activities: {{'{first}': {{duration: 1}}}}\n"
        "stop: {time: 3}\n",
        "utf-8",
    )
    with opened(browser, written("run", tmp_path / "m.yaml", "--in-process")) as page:
        assert page.title() == page.inner_text("h1") == first
        assert page.text_content(".diagram .group text") == f"1 × {second}"
