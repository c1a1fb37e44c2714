"""The report of a validation: simulated against observed."""

from typing import Any

from sitefed.cli.analysis_tables import signed_percent
from sitefed.cli.fit_tables import p_value
from sitefed.cli.terminal import number
from sitefed.cli.validate import TESTS, VERDICTS
from sitefed.report import basis, charts
from sitefed.report.blocks import (
    Block,
    Box,
    Card,
    Cards,
    Cell,
    Chart,
    Page,
    Section,
    Table,
    Text,
    counted,
)
from sitefed.report.warnings import warnings_box
from sitefed.statistics.validation import Validation

_MOST_BARS = 40


def _cards(validation: Validation) -> Cards:
    compared = [item for item in validation.items if item["relative"] is not None]
    left_out = len(validation.items) - validation.n
    cards = [
        Card(
            "Items compared", f"{validation.n:,}", warning=f"{left_out:,} left out" * bool(left_out)
        )
    ]
    if compared:
        worst = max(compared, key=lambda item: abs(item["relative"]))
        cards += [
            Card(
                "Mean difference",
                f"{validation.mean_absolute_relative:.1%}",
                "",
                ["either way, of the observed value"],
            ),
            Card("Largest difference", signed_percent(worst["relative"]), "", [worst["item"]]),
        ]
    if validation.test:
        lines = [f"{TESTS[validation.test]} test, at the {validation.alpha:g} level"]
        cards.append(Card("p for a lean", p_value(validation.p), "", lines))
    return Cards(cards)


def _items(validation: Validation) -> Table:
    ranged = any("range95" in item for item in validation.items)
    rows = [
        [
            item["item"],
            item["unit"],
            number(item["observed"]),
            Cell(number(item["simulated"]), item.get("incomplete", ())),
            *[" to ".join(map(number, item.get("range95", ())))] * ranged,
            "" if item["difference"] is None else number(item["difference"], 3),
            signed_percent(item["relative"]),
        ]
        for item in validation.items
    ]
    headers = [
        "Item",
        "Unit",
        "Observed",
        "Simulated",
        *["Range"] * ranged,
        "Difference",
        "Relative",
    ]
    note = "Simulated is the mean of the replications, and the range holds the middle 95% of them."
    return Table("", headers, rows, "llr", note * ranged, "tables/items.csv", 200)


def _chart(validation: Validation) -> Chart | None:
    compared = [item for item in validation.items if item["relative"] is not None]
    items = sorted(compared, key=lambda item: -abs(item["relative"]))[:_MOST_BARS]
    if not items:
        return None
    series = charts.Series("", charts.BLUE, [100 * item["relative"] for item in items])
    panel = charts.Panel("Simulated less observed (% of observed)", [series])
    figure = charts.bar_panels([item["item"] for item in items], [panel])
    figure["data"][0]["text"] = [signed_percent(item["relative"]) for item in items]
    note = f"The largest {len(items)} of {len(compared):,}." * (len(items) < len(compared))
    return Chart("How far each item is off", figure, note)


def _tests(validation: Validation) -> Table:
    rows: list[list[Cell | str]] = [
        [
            Cell(TESTS[name], tone="strong" if name == validation.test else ""),
            f"{test['n']:,}",
            "" if test["statistic"] is None else number(test["statistic"]),
            p_value(test["p"]),
        ]
        for name, test in validation.tests.items()
    ]
    if validation.normality_p is not None:
        normality = p_value(validation.normality_p)
        rows.append(["Shapiro-Wilk, for normality", f"{validation.n:,}", "", normality])
    note = (
        f"The tests take {validation.differences} differences. The one in bold gives the verdict."
    )
    return Table("", ["Test", "Items", "Statistic", "p"], rows, note=note)


def page(validation: Validation, system: str) -> Page:
    """In the units of the observations, whatever the system."""
    mean, run = validation.mean_absolute_relative, validation.run
    lead = f"{VERDICTS[validation.verdict].capitalize()}."
    if mean is not None:
        lead = f"On average, a simulated item is {mean:.1%} from the observed one. {lead}"
    facts = [counted(len(validation.items), "item")]
    facts += [run["name"], counted(run["replications"], "replication")] if run else []
    settled = {"Replications": run["replications"], "Seed": run["seed"]} if run else {}
    opening: list[Block] = [
        Text(lead, "lead"),
        _cards(validation),
        warnings_box(validation.warnings),
    ]
    return Page(
        "Simulated against observed",
        validation.name,
        " · ".join(facts),
        validation.version,
        [
            Section.of("The answer", [*opening, Box("How to read this", [validation.caveat])]),
            Section.of("Item by item", [_items(validation), _chart(validation)]),
            Section.of("Is there a lean to one side?", [_tests(validation)]),
            basis.reproduction(validation.version, validation.inputs, settled),
        ],
    )


def tables(validation: Validation, system: str) -> dict[str, list[dict[str, Any]]]:
    return {
        "items": validation.table(),
        "tests": [
            {"test": name, "chosen": name == validation.test}
            | {key: test[key] for key in ("n", "statistic", "p")}
            for name, test in validation.tests.items()
        ],
    }
