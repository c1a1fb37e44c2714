"""Morris's screening: how much each uncertain input moves a metric, one input at a time.

SALib lays out the trajectories and works out the effects, in a cube whose edges run from 0 to 1.
"""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from site_fom.plan import Plan
from site_inputs import Document, InputError, suggest
from site_inputs.errors import listed, quoted
from sitefed.api import plan_for
from sitefed.experiments import metrics as names
from sitefed.experiments.completion import shortfalls
from sitefed.experiments.engines import open_engine
from sitefed.experiments.jobs import Finished, Job, run_each
from sitefed.experiments.progress import Meter
from sitefed.experiments.sensitivity import Sensitivity
from sitefed.experiments.sweep import MOST_RUNS, Texts, each
from sitefed.experiments.values import Span, parse_span
from sitefed.federation.together import run_together
from sitefed.models import Model, check_plan, open_model
from sitefed.result import conclude
from sitefed.study import Databases, Study

Floats = NDArray[np.float64]

# Feng et al. (2018) move each input over its confidence interval. A normal has no ends to go to.
QUANTILES = (0.025, 0.975)
MOST_POINTS, MOST_LEVELS = 100_000, 100
_BASIS = ("fleet", "settings", "factors", "changed_defaults")


def _spans(ranges: Mapping[str, Any]) -> dict[str, Span]:
    spans = {}
    for path, given in ranges.items():
        is_pair = isinstance(given, list | tuple) and len(given) == 2
        text = "..".join(map(str, given)) if is_pair else str(given)
        span = parse_span(text, place := f"--range {path}={text}")
        if span is None or span.step is not None or span.low == span.high:
            raise InputError("write two different ends, as in 4..8 or 300..500 hp.", place)
        spans[path] = span
    return spans


def _values(spans: Mapping[str, Span], shares: Sequence[float]) -> dict[str, Any]:
    values = {}
    for (path, span), share in zip(spans.items(), shares, strict=True):
        number = float(f"{float(span.low) + float(span.high - span.low) * share:.12g}")
        values[path] = span.value(round(number) if path.endswith(".count") else number)
    return values


def _chosen(inputs: Sequence[str], patterns: Sequence[str]) -> list[str]:
    for pattern in patterns:
        if not any(pattern == name or fnmatchcase(name, pattern) for name in inputs):
            hint = suggest(pattern, inputs) or f" There are {listed(inputs) or 'none'}."
            raise InputError(f"there is no such input.{hint}", f"--only {pattern}")
    return [name for name in inputs if any(name == p or fnmatchcase(name, p) for p in patterns)]


class _Design(NamedTuple):
    spans: dict[str, Span]
    places: list[str]
    levels: int

    @property
    def inputs(self) -> list[str]:
        return [*self.spans, *self.places]

    @property
    def problem(self) -> dict[str, Any]:
        count = len(self.inputs)
        return {"num_vars": count, "names": self.inputs, "bounds": [[0.0, 1.0]] * count}

    def factors(self) -> list[dict[str, Any]]:
        ends = {path: ("range", s.low, s.high, s.unit) for path, s in self.spans.items()}
        return [
            {"name": name, "kind": kind, "low": float(low), "high": float(high), "unit": unit}
            for name in self.inputs
            for kind, low, high, unit in [ends.get(name, ("uncertain", *QUANTILES, ""))]
        ]

    def points(self, trajectories: int, seed: int) -> Floats:
        try:
            from SALib.sample.morris import sample
        except ImportError:
            raise InputError('This needs SALib: pip install "sitefed[sensitivity]".') from None
        return np.array(sample(self.problem, trajectories, self.levels, seed=_salib_seed(seed)))

    def effects(self, points: Floats, outputs: Floats, seed: int) -> list[dict[str, Any]]:
        from SALib.analyze.morris import analyze

        found = analyze(
            self.problem, points, outputs, num_levels=self.levels, seed=_salib_seed(seed)
        )
        columns = (
            np.asarray(found[key]).tolist() for key in ("mu_star", "mu_star_conf", "mu", "sigma")
        )
        rows = sorted(zip(self.inputs, *columns, strict=True), key=lambda row: -row[1])
        return [
            {
                "factor": name,
                "rank": 1 + sum(other[1] > size for other in rows),
                "mu_star": size,
                "mu_star_ci95": [max(0.0, size - margin), size + margin],
                "mu": mean,
                "sigma": spread,
            }
            for name, size, margin, mean, spread in rows
        ]


def _salib_seed(seed: int) -> int:
    return seed % (2**32 - 1) + 1  # It takes 0 for no seed at all.


def _design(
    document: Document, load: Any, ranges: Mapping[str, Any], only: Texts, levels: int
) -> tuple[_Design, Study]:
    if levels % 2 or not 2 <= levels <= MOST_LEVELS:
        raise InputError(f"Give an even number of --levels from 2 to {MOST_LEVELS}, not {levels}.")
    spans = _spans(ranges)
    # A range takes the place of any distribution that stood at its path.
    study = load(document.with_values(_values(spans, [0] * len(spans)), "--range"))
    places = list(dict.fromkeys(study.uncertain))
    if patterns := each(only):
        places = [name for name in _chosen([*spans, *places], patterns) if name not in spans]
    if not spans and not places:
        raise InputError(
            "The model has no distribution to screen. Give an input a range, as in "
            "--range equipment.truck.count=4..10."
        )
    return _Design(spans, places, levels), study


class _Outputs:
    """Of each metric that may be wanted, the value at each point."""

    def __init__(self, wanted: Sequence[str], points: int) -> None:
        self.values = {name: np.full(points, np.nan) for name in wanted}
        self.known: set[str] = set()
        self.lacking: dict[str, set[str]] = {}
        self.units: dict[str, str] = {}
        self.inputs: dict[str, str] = {}
        self.warnings: set[str] = set()

    def add(self, rows: list[int], finished: Finished, seed: int, *, pinned: bool) -> None:
        result = conclude(finished.study, seed, finished.samples)
        self.known |= {*result.samples, *result.unknown}
        self.inputs |= result.inputs
        self.warnings |= set(result.warnings)
        if shortfalls(finished.study, result)[0]:
            self.warnings.add("Some runs did not finish their work, which distorts the effects.")
        for name, values in self.values.items():
            if lacking := result.incomplete.get(name) or result.unknown.get(name):
                self.lacking.setdefault(name, set()).update(lacking)
            if name in result.samples:
                values[rows] = result.samples[name] if pinned else result.samples[name].mean()
                self.units[name] = result.unit(name)

    def choose(self, asked: Sequence[str], usual: Sequence[Sequence[str]]) -> list[str]:
        names.require({name: f"--metric {name}" for name in asked}, self.known)
        whole = [name for name, values in self.values.items() if not np.isnan(values).any()]
        if missing := next((name for name in asked if name not in whole), None):
            why = listed(sorted(self.lacking.get(missing, ()))) or "some of the runs"
            raise InputError(f"{quoted(missing)} is not known: there are no data for {why}.")
        useful = [[n for n in own if n in whole and self.values[n].any()] for own in usual]
        firsts = [min(own, key=lambda name: name in self.lacking) for own in useful if own]
        return list(dict.fromkeys(asked or firsts))


def sensitivity(
    model: Model,
    metrics: Texts = None,
    *,
    ranges: Mapping[str, Any] | None = None,
    only: Texts = None,
    trajectories: int = 10,
    levels: int = 4,
    replications: int | None = None,
    seed: int = 1,
    db: Databases = (),
    set: Mapping[str, Any] | None = None,
    in_process: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    allow_code: bool = False,
    federates: Sequence[str] = (),
    progress: bool = False,
) -> Sensitivity:
    """Rank a model's uncertain inputs. The options are those of `sitefed sensitivity`.

    `ranges` gives further paths a pair of numbers, or a text such as "300..500 hp".
    """
    check_plan(replications, seed)
    document = open_model(model, set)
    load = partial(Study.load, db=db, allow_code=allow_code, federates=federates)
    design, study = _design(document, load, ranges or {}, only, levels)
    if clash := next((path for path in design.spans if path in (set or {})), None):
        raise InputError("--range changes it too. Leave out one.", f"--set {clash}")
    if design.places and replications not in (None, 1):
        raise InputError(
            "Screening fixes the distributions' draws, so replications would all be alike. Raise "
            "--trajectories, or name only ranges with --only."
        )
    repeats = 1 if design.places else plan_for(study, replications, seed).size
    count = trajectories * (len(design.inputs) + 1)
    if trajectories < 2:
        raise InputError(f"Give at least 2 --trajectories, not {trajectories}.")
    if count > MOST_POINTS or count * repeats > MOST_RUNS:
        raise InputError(f"This takes {count * repeats:,} runs. Give fewer --trajectories.")

    def prepare(values: dict[str, Any], rows: list[int]) -> tuple[Study, Plan]:
        shares = points[rows, len(design.spans) :].T
        pinned = dict(zip(design.places, np.interp(shares, (0, 1), QUANTILES), strict=True))
        plan = Plan(seed, range(len(rows) if pinned else repeats), False, pinned, count * repeats)
        return load(document.with_values(values, "--range")), plan

    asked, usual = each(metrics), names.usual(names.databases_of(study))
    outputs = _Outputs(asked or [name for choices in usual for name in choices], count)
    with (
        Meter("points", progress) as meter,
        open_engine(workers, cluster, count * repeats, meter.note, in_process=in_process) as engine,
    ):
        points = design.points(trajectories, seed)
        # Points that differ only in their draws are the replications of one scenario.
        alike: dict[tuple[tuple[str, Any], ...], list[int]] = {}
        for row, shares in enumerate(points[:, : len(design.spans)].tolist()):
            alike.setdefault(tuple(_values(design.spans, shares).items()), []).append(row)
        jobs = [Job("", partial(prepare, dict(v), rows), len(rows)) for v, rows in alike.items()]
        own_rows, pins = list(alike.values()), bool(design.places)
        run_each(
            jobs, lambda n, one: outputs.add(own_rows[n], one, seed, pinned=pins), engine, meter
        )

    chosen = outputs.choose(asked, usual)
    lacking = {name: sorted(outputs.lacking[name]) for name in chosen if name in outputs.lacking}
    middle = _values(design.spans, [0.5] * len(design.spans))
    traced = Plan(seed, range(1), trace=True, size=1)
    details = run_together(load(document.with_values(middle, "--range")), traced).details
    return Sensitivity(
        name=study.name,
        seed=seed,
        trajectories=trajectories,
        levels=levels,
        runs=count * repeats,
        replications=repeats,
        factors=design.factors(),
        effects={name: design.effects(points, outputs.values[name], seed) for name in chosen},
        means={name: float(outputs.values[name].mean()) for name in chosen},
        incomplete=lacking,
        units={name: outputs.units[name] for name in chosen},
        warnings=[
            *(
                f"{name} lacks data for {listed(own)}, and so do its effects."
                for name, own in lacking.items()
            ),
            *sorted(outputs.warnings),
        ],
        inputs=dict(sorted(outputs.inputs.items())),
        overrides=dict(set or {}),
        details={name: {k: own[k] for k in _BASIS if k in own} for name, own in details.items()},
        points=points,
        samples={name: outputs.values[name] for name in chosen},
    )
