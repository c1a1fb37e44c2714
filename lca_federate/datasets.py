"""A data set: the impacts of a declared amount of one product or service, by module."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lca_federate.methods import Measure
from lca_federate.uncertainty import Spread
from lca_federate.units import Amount, Equivalence
from site_inputs.errors import listed, quoted

PRODUCT, TRANSPORT, SITE = MODULES = ("A1-A3", "A4", "A5")
_PRODUCT_PARTS = ("A1", "A2", "A3")
# Energy data sets stand under B6, the use of a building. Used on a site, that energy is A5.
_OPERATIONAL = ("B6", "B7")


class Unusable(ValueError):
    """A data set cannot serve as asked. The text gives the remedy."""


class Cell(NamedTuple):
    measure: Measure
    module: str  # Empty if the source does not say.
    scenario: str = ""


def key(name: str) -> str:
    """What is left of a name without case and punctuation, to match it by."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


def module_name(text: str) -> str:
    """A module in its usual spelling: "a1–3" is A1-A3."""
    name = re.sub(r"\s+", "", text).upper()
    return PRODUCT if re.fullmatch(r"A1(\W|_|TO|BIS)*(A2\W*)?A?3", name) else name


def version_order(version: str) -> tuple[tuple[int, str], ...]:
    parts = (part.lstrip("0") for part in version.split("."))
    return tuple((len(part), part) for part in parts)


@dataclass(frozen=True, eq=False)
class DataSet:
    names: tuple[str, ...]  # In each language, and its UUID.
    origin: str
    declared: Amount | None
    values: dict[Cell, float]  # What is undeclared is absent.
    equivalences: tuple[Equivalence, ...] = ()
    spreads: dict[Cell, Spread] = field(default_factory=dict)
    uuid: str = ""
    version: str = ""
    default_scenarios: tuple[str, ...] = ()
    is_declaration: bool = False  # Its A4 and A5 are a maker's scenarios, not facts of this job.
    blank_modules: tuple[str, ...] = ()  # Its table has a place for them, which is left empty.

    @property
    def name(self) -> str:
        return self.names[0]

    def modules(self, wanted: Sequence[str] | None = None) -> dict[str, str]:
        """The modules to count, each with the module of the result that it goes to."""
        declared = dict.fromkeys(
            PRODUCT if cell.module in _PRODUCT_PARTS else cell.module for cell in self.values
        )
        usable = {name: name for name in ("", *MODULES) if name in declared}
        if wanted is not None:
            missing = [name for name in wanted if name not in usable]
            if missing:
                has = listed(filter(None, declared)) or "no module"
                raise Unusable(f"it declares no {listed(missing)}, only {has}. Mend `modules`.")
            return {name: name for name in wanted}
        if self.is_declaration and PRODUCT in usable:
            return {PRODUCT: PRODUCT}
        if self.is_declaration and usable and len(declared) > 1:
            raise Unusable(f"it declares {listed(declared)}, but no A1-A3. Choose with `modules`.")
        if not usable and len(declared) == 1 and (only := next(iter(declared))) in _OPERATIONAL:
            return {only: SITE}
        if not usable:
            has = listed(declared) or "nothing"
            raise Unusable(f"it declares {has}, and none of A1-A3, A4 and A5.")
        return {PRODUCT: PRODUCT, **usable} if PRODUCT in self.blank_modules else usable

    def cells(self, wanted: Measure, module: str, scenario: str | None = None) -> list[Cell]:
        """The cells that add up to a module's figure: none if it is not declared in full."""
        for measure in dict.fromkeys(cell.measure for cell in self.values):
            if measure.serves(wanted):
                if (whole := self._cell(measure, module, scenario)) is not None:
                    return [whole]
                if module == PRODUCT:
                    parts = [self._cell(measure, part, scenario) for part in _PRODUCT_PARTS]
                    if None not in parts:
                        return [part for part in parts if part is not None]
        return []

    def _cell(self, measure: Measure, module: str, scenario: str | None) -> Cell | None:
        """Scenarios are alternatives, so at most one of them counts."""
        offered = list(dict.fromkeys(c.scenario for c in self.values if c.module == module))
        if not offered:
            return None
        for choice in (scenario, *self.default_scenarios, ""):
            if choice is not None and choice in offered:
                break
        else:
            if len(offered) > 1:
                raise Unusable(
                    f"its {module} has the alternatives {listed(map(quoted, offered))}. "
                    "Choose one with `scenario`."
                )
            choice = offered[0]
        cell = Cell(measure, module, choice)
        return cell if cell in self.values else None


@dataclass(frozen=True, eq=False)
class Reading:
    """What one of the user's files holds."""

    datasets: list[DataSet]
    sha256: str
    warnings: Sequence[str] = ()
