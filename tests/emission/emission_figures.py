"""Our value beside each figure in tests/published/emission.toml."""

import csv

from emission_support import machine, one_after_another, rates, run
from published_figure import FOLDER, figure_of, read_published

PUBLISHED = read_published("emission")
SCALES = {"kg/h": 1, "g/h": 1000, "gal/h": 1 / 3.785411784}


def rate_figures(entry):
    for row in entry["rows"]:
        keys = {k: v for k, v in row.items() if k not in ("duty", "published", "expected")}
        duty = row.get("duty", "work")
        ours = rates(entry["database"], machine(**keys), duty, **entry.get("options", {}))
        subject = " ".join(str(row[key]) for key in ("type", "power", "model_year") if key in row)
        cells = zip(
            entry["columns"], row["published"], row.get("expected", row["published"]), strict=True
        )
        for column, published, expected in cells:
            name, unit = column.split()
            value = ours["fuel_l" if name == "fuel" else f"{name}_kg"] * SCALES[unit]
            what = f"{entry['database']}: {subject}, {duty}, {column}"
            yield figure_of(entry, what, published, value, expected)


def replayed(entry):
    fleet = [machine(name, **keys) for name, keys in entry["fleet"].items()]
    spells = [
        (row["unit"], row.get("activity", duty), duty, minutes / 60)
        for row in entry["minutes"]
        for duty, minutes in row.items()
        if duty not in ("unit", "activity")
    ]
    return run(one_after_another(fleet, spells), {entry["database"]: entry.get("options")})


def total_figures(entry):
    metrics = replayed(entry).metrics
    for name, published in entry["published"].items():
        metric = f"{entry['database']}.{name}"
        yield figure_of(entry, metric, published, float(metrics[metric][0]), published)


def oracle_figures(*, by_hour_meter=False):
    entry = PUBLISHED["oracle"]
    with (FOLDER / entry["file"]).open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        keys = {"type": row["scc"], "power": f"{row['rated_hp']} hp"}
        keys["model_year"] = int(row["model_year"])
        options = {"fuel_sulfur_ppm": float(row["fuel_sulfur_ppm"])}
        if by_hour_meter:
            keys["engine_hours"] = float(row["cumulative_hours"])
        else:
            options["year"] = int(row["calendar_year"])
        per_h = rates("epa-nonroad", machine(**keys), **options)
        ours = {"fuel_usgal_per_h": per_h["fuel_l"] * SCALES["gal/h"]}
        for name in ("hc", "co", "nox", "co2", "so2", "pm10", "crankcase_hc"):
            ours[f"{name}_g_per_h"] = per_h[f"{name}_kg"] * 1000
        for column, value in ours.items():
            what = f"epa-nonroad: {' '.join(map(str, keys.values()))}, {column}"
            yield figure_of(entry, what, float(row[column]), value, float(row[column]))


def figures():
    """Every figure but the 960 of EPA's program, of which the one that is furthest off."""
    for entry in PUBLISHED["rates"]:
        yield from rate_figures(entry)
    for entry in PUBLISHED["totals"]:
        yield from total_figures(entry)
    yield max(oracle_figures(), key=lambda f: abs(f.ours / f.published - 1) if f.published else 0)
