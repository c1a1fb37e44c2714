"""A sweep, from what the user asked for to its result."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from site_inputs import Document, InputError
from sitefed.experiments import scenarios as design
from sitefed.experiments.engines import open_engine
from sitefed.experiments.progress import Meter
from sitefed.experiments.scenarios import BASE, Change, Factors, Named
from sitefed.models import DEFAULT_REPLICATIONS, Model, check_plan, open_model

if TYPE_CHECKING:
    from sitefed.experiments.outcome import Sweep
    from sitefed.study import Databases

Texts = Iterable[str] | str | None

MOST_SCENARIOS, MOST_RUNS = 10_000, 10_000_000
MOST_SCENARIOS_EVER = 1_000_000


def each(texts: Texts) -> list[str]:
    return [text.strip() for text in ([texts] if isinstance(texts, str) else texts or ())]


def _factors(
    document: Document, vary: Mapping[str, Any], scenarios: Named | Texts, search: bool
) -> Factors:
    factors = design.axes(vary)
    if isinstance(scenarios, Mapping):
        named = design.read_named(document, scenarios)
    elif patterns := each(scenarios):
        named = design.select(design.read_named(document), patterns)
    else:
        named = [] if factors else design.read_named(document)
    if not named and not factors:
        raise InputError(
            "There is nothing to compare. Add --vary, as in --vary equipment.truck.count=4..18, "
            "or give the model a `scenarios` section."
        )
    if not search:
        return ({"scenarios": [Change(BASE, {}), *named]} if named else {}) | factors
    return {
        factor: [one for one in changes if not design.is_as_written(document, one.values)]
        for factor, changes in (design.by_factor(named) | factors).items()
    }


def _refuse_size(factors: Factors, count: int, replications: int, allow_large: bool) -> None:
    runs = count * replications
    if count > MOST_SCENARIOS_EVER or (
        not allow_large and (count > MOST_SCENARIOS or runs > MOST_RUNS)
    ):
        sizes = ", ".join(f"{len(changes):,} of {name}" for name, changes in factors.items())
        force = ", or add --allow-large if you mean it" * (count <= MOST_SCENARIOS_EVER)
        raise InputError(
            f"This sweep has {count:,} scenarios ({sizes}), and so {runs:,} runs at "
            f"{replications:,} replications each. Take larger steps, try --search{force}."
        )


def _objectives(minimize: Texts, maximize: Texts) -> dict[str, str]:
    lowest, highest = dict.fromkeys(each(minimize), "min"), dict.fromkeys(each(maximize), "max")
    if both := next((metric for metric in lowest if metric in highest), None):
        raise InputError(f"{both} cannot be both minimized and maximized. Keep one.")
    return lowest | highest


def sweep(
    model: Model,
    vary: Mapping[str, Any] | None = None,
    *,
    scenarios: Named | Texts = None,
    search: bool = False,
    limits: Texts = None,
    minimize: Texts = None,
    maximize: Texts = None,
    show: Texts = None,
    replications: int | None = None,
    seed: int = 1,
    db: "Databases" = (),
    set: Mapping[str, Any] | None = None,
    in_process: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    chunks: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    allow_unfinished: bool = False,
    allow_large: bool = False,
    allow_code: bool = False,
    federates: Sequence[str] = (),
    progress: bool = False,
) -> "Sweep":
    """Compare scenarios of a model. The options are those of `sitefed sweep`.

    `vary` gives each path a collection of values, or a text such as "4..18". `scenarios` picks
    from the model's by name, or is a mapping of one's own. `chunks` is a folder to resume from.
    """
    check_plan(replications, seed)
    document, given = open_model(model, set), _objectives(minimize, maximize)
    factors = _factors(document, vary or {}, scenarios, search)
    design.refuse_overlaps(factors, list(set or ()))
    count = 1 + sum(map(len, factors.values())) if search else design.size_of(factors)
    each_runs = replications or DEFAULT_REPLICATIONS
    _refuse_size(factors, count, each_runs, allow_large)
    if search:
        changes = [Change(BASE, {}), *(one for own in factors.values() for one in own)]
    else:
        changes = design.every_combination(factors)
    base = next((one for one in changes if design.is_as_written(document, one.values)), None)

    with (
        Meter("scenarios", progress) as meter,
        open_engine(
            workers, cluster, count * each_runs, meter.note, in_process=in_process
        ) as engine,
    ):
        # Only now, so that workers start while this process loads the rest.
        from sitefed.experiments.conclusions import choose_objectives, conclude_sweep
        from sitefed.experiments.search import combine_best
        from sitefed.experiments.store import Store
        from sitefed.experiments.trials import Trials
        from sitefed.statistics.limits import read_limits
        from sitefed.study import Study

        bounds, store = read_limits(document, each(limits)), None
        if chunks is not None:
            settings = {
                "the model": document.sha256,
                "the scenarios": [change.values for change in changes],
                "--set": dict(set or {}),
                "--db": [os.fspath(db)] if isinstance(db, str | os.PathLike) else [*map(str, db)],
                "--federate": list(federates),
                "--replications": replications,
                "--seed": seed,
            }
            store = Store(Path(chunks), settings, overwrite=overwrite)
        trials = Trials(
            document,
            partial(Study.load, db=db, allow_code=allow_code, federates=federates),
            replications,
            seed,
            bounds,
            {metric: f"--{sense}imize {metric}" for metric, sense in given.items()}
            | {metric: f"--show {metric}" for metric in each(show)},
            allow_unfinished,
            engine,
            meter,
            store,
        )
        trials.run(changes if base else [*changes, Change(BASE, {})])
        objectives = choose_objectives(trials, given, search=search)
        found = combine_best(trials, factors, objectives) if search else []
        names = [name for name in trials.scenarios if base or name != BASE]
        base_name = base.name if base else BASE
        return conclude_sweep(trials, names, base_name, objectives, found, set or {})
