"""What follows from the federates' metrics together, and so belongs to none of them."""

from typing import Any

import numpy as np

from site_fom.duties import UNACCOUNTED, WAITING
from site_inputs.errors import listed
from sitefed.samples import Samples

# Below this, two figures for fuel differ by no more than the rounding of their factors.
SAME_FUEL = 0.005


def drop_unknown(samples: Samples) -> dict[str, list[str]]:
    """Take out the metrics to which nothing known contributes, and say what each lacks."""
    unknown = {}
    for name in list(samples.incomplete):
        if name not in samples.metrics or not samples.metrics[name].any():
            samples.metrics.pop(name, None)
            samples.peaks.pop(name, None)
            unknown[name] = samples.incomplete.pop(name)
    return unknown


def add_known_zeros(samples: Samples) -> None:
    """Give a zero to what the source says could have happened, and did not."""
    groups = {
        group: activities
        for details in samples.details.values()
        for group, activities in details.get("groups", {}).items()
    }
    activities = [*dict.fromkeys(name for names in groups.values() for name in names), WAITING]
    names = [f"hours.{group}.{name}" for group, own in groups.items() for name in (*own, WAITING)]
    for split, members in (("by_equipment", groups), ("by_activity", activities)):
        totals = dict.fromkeys(
            name.partition(f".{split}.")[0] for name in samples.metrics if f".{split}." in name
        )
        names += [
            f"{total}.{split}.{member}"
            for total in totals
            if total in samples.metrics and ".inventory." not in total
            for member in members
        ]
    zero = np.zeros(len(samples.replications))
    samples.metrics |= {name: zero for name in names if name not in samples.metrics}


def warn_of_unaccounted(samples: Samples) -> None:
    groups = [
        name.removeprefix("hours.").removesuffix(f".{UNACCOUNTED}")
        for name, values in samples.metrics.items()
        if name.startswith("hours.") and name.endswith(f".{UNACCOUNTED}") and values.any()
    ]
    if groups:
        samples.warnings.append(
            f"Some hours of {listed(sorted(groups))} have no state (hours.GROUP.{UNACCOUNTED}). "
            "What was burned and emitted in them is not known, and is left out of the totals."
        )


def add_ratios(samples: Samples) -> None:
    """Productivity, and every total per unit produced, replication by replication."""
    metrics, units = samples.metrics, samples.units
    totals = [
        name
        for name in metrics
        if name == "cost"
        or (
            name in units
            and name.count(".") == 1
            and not name.startswith(("production.", "stock."))
        )
    ]
    for name in [name for name in metrics if name.startswith("production.")]:
        item, amount = name.removeprefix("production."), metrics[name]
        unit = units.get(name) or item
        for rate, hours in (("productivity", "duration_h"), ("shift_productivity", "shift_h")):
            if hours in metrics and metrics[hours].all():
                metrics[f"{rate}.{item}"] = amount / metrics[hours]
                units[f"{rate}.{item}"] = f"{unit}/h"
        if not amount.all():
            samples.warnings.append(
                f"Some replication produces no {item}, so there are no figures per unit of it."
            )
            continue
        for total in totals:
            ratio = f"{total}.per_unit.{item}"
            metrics[ratio] = metrics[total] / amount
            units[ratio] = f"{units.get(total, '')} per {unit}".strip()
            if total in samples.incomplete:
                samples.incomplete[ratio] = samples.incomplete[total]


def compare_fuel(samples: Samples) -> list[dict[str, Any]]:
    """Where the LCA's fuel differs from a database's: by how much, and how each got its figure."""
    if "lca.fuel_l" not in samples.metrics:
        return []
    own = float(samples.metrics["lca.fuel_l"].mean())
    own_basis = samples.details.get("lca", {}).get("fuel_basis", {})
    rows = []
    for source, details in samples.details.items():
        if source == "lca" or f"{source}.fuel_l" not in samples.metrics:
            continue
        other = float(samples.metrics[f"{source}.fuel_l"].mean())
        if abs(own - other) <= SAME_FUEL * max(own, other):
            continue
        basis = details.get("fuel_basis", {})
        rows.append(
            {
                "database": source,
                "database_fuel_l": other,
                "lca_fuel_l": own,
                "difference": own / other - 1 if other else None,
                "database_lacks": samples.incomplete.get(f"{source}.fuel_l", []),
                "lca_lacks": samples.incomplete.get("lca.fuel_l", []),
                "why": {
                    group: {"database": basis.get(group), "lca": own_basis.get(group)}
                    for group in sorted({*basis, *own_basis})
                },
            }
        )
    return rows
