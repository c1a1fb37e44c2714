"""From an inventory to impacts, by source, activity, module and time."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from lca_federate.catalogue import ELECTRICITY, Catalogue, Item, item_key
from lca_federate.datasets import MODULES, PRODUCT, SITE, TRANSPORT
from lca_federate.energy import GROUPS, engine_of, fuel_basis, fuel_row, naming, use_warning
from lca_federate.exhaust import Engine, engine_class, greenhouse_gases
from lca_federate.factors import Burden, Factors
from lca_federate.heard_exhaust import FUEL, Heard, share_out
from lca_federate.inventory import Consumed, Running, take_inventory
from lca_federate.methods import Substances
from site_fom.parts import ResultPart
from site_fom.plan import Plan
from site_fom.sheet import Amounts, Sheet, State
from site_fom.totals import Rate, Totals
from site_inputs.errors import quoted

NAME = "lca"
_USUAL_MODULE = {"material": PRODUCT, "haulage": TRANSPORT}  # All else is used on the site.
_CARBON = {"co2": "co2_fossil_kg", "co2_biogenic": "co2_biogenic_kg"}
_UNITS = {FUEL: "L", "electricity_kwh": "kWh"} | dict.fromkeys(_CARBON.values(), "kg")


def inventory_name(item: Item) -> str:
    return f"inventory.{item.name}_{item.unit.lower()}".removesuffix("_")


@lru_cache(maxsize=1024)
def _per_unit(item: Item, *, with_carbon: bool) -> Mapping[str, Rate]:
    rates: dict[str, Rate] = {inventory_name(item): 1.0}
    if item.kind == ELECTRICITY:
        rates["electricity_kwh"] = 1.0
    if item.kind == "fuel" and item.unit == "L":
        rates[FUEL] = 1.0
    if item.kind == "fuel" and with_carbon:
        gases = greenhouse_gases(fuel) if (fuel := fuel_row(item.name)) else {}
        rates |= {quantity: gases.get(gas) for gas, quantity in _CARBON.items()}
    return rates


def _beyond_heard(own: Substances, heard: Heard, running: Running) -> Rate:
    """What is left of a biofuel's sum of greenhouse gases, which a database may count as CO2."""
    gases, heard_co2 = own["co2e"] or 0.0, heard.substances["co2"]
    litres = running.use.per_h or 0.0 if heard.fuel_l is None else heard.fuel_l
    per_litre = np.divide(heard_co2, litres, out=np.zeros_like(heard_co2), where=litres > 0)
    left: Rate = np.clip((own["co2"] or 0.0) + gases - per_litre, 0.0, gases)
    return left


class Assessment:
    """The result of one sheet. `exhaust` is an emission federate's part for the same runs."""

    def __init__(
        self, sheet: Sheet, catalogue: Catalogue, plan: Plan, exhaust: ResultPart | None = None
    ) -> None:
        self._sheet, self._catalogue, self._plan = sheet, catalogue, plan
        self._method = catalogue.method
        self._modules = catalogue.section.modules
        self._impacts, self._amounts = Totals(sheet), Totals(sheet)
        self._units = dict(_UNITS)
        self._rows: dict[str, dict[str, str]] = {}
        self._draws: dict[int, Mapping[str, Rate]] = {}
        self._doubts: dict[str, State] = {}
        self._averaged = False
        self.inventory = take_inventory(sheet, catalogue)
        self.warnings = dict.fromkeys(self.inventory.warnings)
        self.used: dict[tuple[Item, Engine | None], Factors] = {}

        nothing = np.zeros(sheet.us.shape[1])
        by_module = [f"by_module.{module}" for module in MODULES]
        self._impacts.add(nothing, dict.fromkeys(self._method.measures, 0.0), by_module)
        always = [name for name in _UNITS if not (catalogue.is_feng and name in _CARBON.values())]
        self._amounts.add(nothing, dict.fromkeys(always, 0.0))
        running = self.inventory.running
        if exhaust is not None:
            burning = [one for one in running if one.item.kind == "fuel"]
            running = [one for one in running if one.item.kind != "fuel"]
            for one, heard in zip(burning, share_out(exhaust, sheet, burning), strict=True):
                self._add_heard(one, heard, exhaust.source)
        for one in running:
            self._add_running(one)
        for consumed in self.inventory.consumed:
            self._add_consumed(consumed)

    def _warn(self, amounts: Amounts, *warnings: str) -> None:
        if any(warnings) and amounts.any():
            self.warnings |= dict.fromkeys(filter(None, warnings))

    def _factors(self, item: Item, amounts: Amounts, engine: Engine | None = None) -> Factors:
        factors = self.used[item, engine] = self._catalogue.factors(item, engine)
        self._warn(amounts, *factors.warnings)
        return factors

    def _rates(self, burden: Burden) -> Mapping[str, Rate]:
        if not burden.spreads:
            return burden.rates
        if id(burden) not in self._draws:
            sheet = self._sheet
            quantiles = self._plan.uniforms(burden.place, sheet.seed, sheet.replications)
            self._draws[id(burden)] = burden.drawn(quantiles)
        return self._draws[id(burden)]

    def _moved(self, item: Item, *users: str) -> str | None:
        """The module that the user gave for an item or, if it is energy or haulage, its users."""
        if not self._modules:
            return None
        named = {item_key(name): module for name, module in self._modules.items()}
        asked = [] if item.kind in ("material", "water") else map(self._modules.get, users)
        return next(filter(None, [named.get(item_key(item.name)), *asked]), None)

    def _quantities(self, item: Item, activity: str) -> Mapping[str, Rate]:
        """What one unit of an item adds to the inventory."""
        name = inventory_name(item)
        self._units[name] = item.unit
        row = {"item": item.name, "kind": item.kind, "activity": activity, "unit": item.unit}
        self._rows[f"{NAME}.{name}.by_activity.{activity}"] = row
        return _per_unit(item, with_carbon=not self._catalogue.is_feng)

    def _splits(self, running: Running) -> tuple[list[str], list[str]]:
        """Those of a state's amounts, and those of its impacts."""
        machine, activity, duty, _ = running.state
        module = self._moved(running.item, activity, machine.group) or SITE
        both = [f"by_activity.{activity}", f"by_equipment.{machine.group}"]
        source = f"by_source.{running.item.name}"
        return [*both, "idle" if duty == "idle" else "work"], [*both, source, f"by_module.{module}"]

    def _add_running(self, running: Running) -> None:
        machine, activity = running.state.equipment, running.state.activity
        amount_splits, splits = self._splits(running)
        quantities = self._quantities(running.item, activity)
        self._doubt(running)
        if running.use.per_h is None:
            hours, group = running.counted, machine.group
            self._amounts.add(hours, dict.fromkeys(quantities), amount_splits, group)
            self._impacts.add(hours, self._method.unknown, [*splits, *self._burns(running)], group)
            return
        amounts = running.counted * running.use.per_h
        self._amounts.add(amounts, quantities, amount_splits, machine.group)
        engine = None if self._catalogue.is_feng else engine_class(machine)
        for burden in self._factors(running.item, amounts, engine).burdens:
            self._add(amounts, burden, splits)
            if engine is None and burden.burning and engine_of(machine.fuel) == "diesel":
                self._averaged |= bool(amounts.any())

    def _burns(self, running: Running) -> list[str]:
        """The split `burning`, if the factors of this state's fuel tell burning from supply."""
        burdens = self._catalogue.factors(running.item).burdens
        return ["burning"] if any(burden.burning for burden in burdens) else []

    def _doubt(self, running: Running) -> None:
        if running.use.warning and running.counted.any():
            self._doubts.setdefault(running.use.warning, running.state)

    def _fleet_warnings(self) -> list[str]:
        if not (self._doubts or self._averaged):
            return []
        fleet = {state.equipment for state in self._sheet.states}
        found = [use_warning(text, one.duty, one.load, fleet) for text, one in self._doubts.items()]
        if self._averaged and self._method.measures.keys() != {"gwp"}:
            text = (
                f"The LCA takes the air pollutants of {GROUPS} from a fleet average. For an "
                "engine's own class, give its `power`, and its `model_year`, `tier` or `stage`."
            )
            diesels = (machine for machine in fleet if engine_of(machine.fuel) == "diesel")
            found.append(naming(text, (one for one in diesels if engine_class(one) is None)))
        return found

    def _add(self, amounts: Amounts, burden: Burden, splits: Sequence[str]) -> None:
        splits = [*splits, "burning"] if burden.burning else splits
        self._impacts.add(amounts, self._rates(burden), splits, burden.label)

    def _add_heard(self, running: Running, heard: Heard, source: str) -> None:
        """The emission federate's fuel and substances, and our own for those it does not give."""
        item, hours, group = running.item, running.counted, running.state.equipment.group
        amount_splits, splits = self._splits(running)
        burning = [*splits, "burning"]
        self._impacts.add(hours, self._method.characterise(heard.substances), burning)
        if gaps := heard.lacking - {FUEL}:
            rates = self._method.characterise(dict.fromkeys(gaps))
            self._impacts.add(
                hours, {name: None for name in rates if rates[name] is None}, burning, group
            )

        quantities = self._quantities(item, running.state.activity)
        carbon = {_CARBON[gas]: heard.substances[gas] for gas in _CARBON if gas in heard.substances}
        self._amounts.add(hours, carbon, amount_splits)
        lacking = [_CARBON[gas] for gas in _CARBON if gas in heard.lacking]
        self._amounts.add(hours, dict.fromkeys(lacking), amount_splits, group)
        quantities = {name: rate for name, rate in quantities.items() if name not in carbon}

        if heard.fuel_l is not None and item.unit == "L":
            amounts = hours * heard.fuel_l[self._sheet.column_run]
            fuel_known = FUEL not in heard.lacking
        else:
            amounts = hours * (running.use.per_h or 0.0)
            fuel_known = running.use.per_h is not None
            self._doubt(running)
        self._amounts.add(amounts, quantities, amount_splits, group)
        if not fuel_known:
            self._amounts.add(hours, dict.fromkeys(quantities), amount_splits, group)
            self._impacts.add(hours, self._method.unknown, burning, group)
        engine = engine_class(running.state.equipment)
        for burden in self._factors(item, amounts, engine).burdens:
            if burden.burning is None:
                self._add(amounts, burden, splits)
                continue
            rest: dict[str, Rate] = {
                gas: kg for gas, kg in burden.burning.items() if gas not in heard.substances
            }
            if {"co2", "n2o"} <= heard.substances.keys():
                rest.pop("co2e", None)  # A biofuel's greenhouse gases, published as one sum.
            elif "co2" in heard.substances and "co2e" in rest:
                rest["co2e"] = _beyond_heard(burden.burning, heard, running)
            self._impacts.add(amounts, self._method.characterise(rest), burning, burden.label)
            weighed = {gas for weights in self._method.weights.values() for gas in weights}
            if own := sorted((rest.keys() & weighed) - {"co2e", "fossil_mj"}):
                gases = ", ".join(own).upper().replace("NOX", "NOx").replace("PM25", "PM2.5")
                self._warn(amounts, f"{source} gives no {gases}, so the LCA adds its own estimate.")

    def _add_consumed(self, consumed: Consumed) -> None:
        activity, item, amounts = consumed.activity, consumed.item, consumed.amounts
        by_activity = f"by_activity.{activity}"
        wasted = ["wasted"] if consumed.wasted else []
        self._amounts.add(
            amounts, self._quantities(item, activity), [by_activity, *wasted], item.name
        )
        factors = self._factors(item, amounts)
        if consumed.wasted and factors.covers_waste:
            self._warn(
                amounts,
                f"The A5 of the data set for {quoted(item.name)} holds the waste of installing it, "
                "so the operation's own wastage is in the inventory but not in the impacts.",
            )
            return
        if factors.covers_delivery:
            self._warn_of_haulage(item, amounts)
        moved = self._moved(item, activity)
        for burden in factors.burdens:
            module = moved or burden.module or _USUAL_MODULE.get(item.kind, SITE)
            if consumed.wasted and item.kind != "haulage":
                module = SITE  # EN 15978 charges the making of what is lost to the site.
            splits = [by_activity, f"by_source.{item.name}", f"by_module.{module}", *wasted]
            self._add(amounts, burden, splits)

    def _warn_of_haulage(self, item: Item, amounts: Amounts) -> None:
        hauled = [one.amounts for one in self.inventory.consumed if one.item.kind == "haulage"]
        if TRANSPORT in self._modules.values() or any(one[amounts != 0].any() for one in hauled):
            self._warn(
                amounts,
                f"The A4 of the data set for {quoted(item.name)} is counted, and so is the "
                "operation's own haulage. If that delivers it, take A4 out of its `modules`.",
            )

    def part(self) -> ResultPart:
        units = {name: measure.unit for name, measure in self._method.measures.items()}
        part = self._impacts.part(NAME, units)
        amounts = self._amounts.part(NAME, self._units, by_day=False)
        part.metrics |= amounts.metrics
        part.incomplete |= amounts.incomplete
        part.units |= amounts.units
        part.warnings = [*self.warnings, *self._fleet_warnings()]
        part.details["hand_off"] = self._rows
        part.details["fuel_basis"] = self._fuel_basis()
        return part

    def _fuel_basis(self) -> dict[str, str]:
        bases: dict[str, dict[str, None]] = {}
        for running in self.inventory.running:
            machine = running.state.equipment
            bases.setdefault(machine.group, {})[fuel_basis(machine)] = None
        for activity, item in ((one.activity, one.item) for one in self.inventory.consumed):
            if item.kind == "fuel":
                bases.setdefault(activity, {})["the fuel that the activity consumes"] = None
        return {group: "; ".join(sorted(texts)) for group, texts in bases.items()}
