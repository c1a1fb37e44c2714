"""What a user asks of the replications, read before the run and answered in `Result.analyses`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from site_inputs import Document, InputError
from sitefed.models import MOST_REPLICATIONS
from sitefed.result import Result, conclude
from sitefed.samples import Samples
from sitefed.statistics.figures import Figure
from sitefed.statistics.limits import Limit, assess_limits, read_limits
from sitefed.statistics.planned import parse_planned, place_planned
from sitefed.statistics.precision import (
    FEWEST_REPLICATIONS,
    Target,
    parse_precision,
    run_until_precise,
)

if TYPE_CHECKING:
    from sitefed.study import Study

DEFAULT_MAX_REPLICATIONS = 10_000

Texts = Iterable[str] | str | None


def _each(texts: Texts) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts or ())


@dataclass(frozen=True)
class Questions:
    limits: tuple[Limit, ...] = ()
    planned: tuple[Figure, ...] = ()
    distributions: tuple[str, ...] = ()
    precision: tuple[Target, ...] = ()
    max_replications: int | None = None

    @staticmethod
    def read(
        document: Document | None = None,
        *,
        limits: Texts = None,
        planned: Texts = None,
        distributions: Texts = None,
        precision: Texts = None,
        max_replications: int | None = None,
    ) -> "Questions":
        """The questions of a model file and of the flags. Raises InputError for a bad one."""
        if max_replications is not None and not precision:
            raise InputError("--max-replications bounds --precision. Add that, or leave it out.")
        if max_replications is not None and not 2 <= max_replications <= MOST_REPLICATIONS:
            raise InputError(f"Give --max-replications from 2 to {MOST_REPLICATIONS:,}.")
        return Questions(
            tuple(read_limits(document, _each(limits))),
            tuple(map(parse_planned, _each(planned))),
            tuple(name.strip() for name in _each(distributions)),
            tuple(map(parse_precision, _each(precision))),
            max_replications,
        )

    def answer(self, result: Result) -> Result:
        """The result with the analyses that need no further replications."""
        analyses: dict[str, Any] = {}
        if self.limits:
            analyses["limits"] = assess_limits(result, self.limits)
        if self.planned:
            analyses["planned"] = [place_planned(result, figure) for figure in self.planned]
        if self.distributions:
            from sitefed.statistics.outputs import fit_output

            analyses["distributions"] = {
                name: fit_output(result, name) for name in self.distributions
            }
        return replace(result, analyses=result.analyses | analyses) if analyses else result

    def run(
        self, study: "Study", seed: int, replications: int, run: Callable[[range], Samples]
    ) -> Result:
        """Run so many replications, and more if a precision asks for it; then answer."""
        if not self.precision:
            return self.answer(conclude(study, seed, run(range(replications))))
        most = self.max_replications or max(DEFAULT_MAX_REPLICATIONS, replications)
        if most < replications and replications > FEWEST_REPLICATIONS:
            raise InputError(f"--max-replications is below the {replications:,} to begin with.")
        first = min(most, max(replications, FEWEST_REPLICATIONS if study.random else 1))
        finish = partial(conclude, study, seed)
        return self.answer(run_until_precise(run, finish, self.precision, first=first, most=most))
