"""From the name of a fuel or material to its factors, in the user's data or else the library."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from lca_federate import default_library
from lca_federate.datasets import PRODUCT, SITE, TRANSPORT, DataSet, Unusable, key
from lca_federate.energy import fuel_row
from lca_federate.exhaust import Engine
from lca_federate.factors import Burden, Factors
from lca_federate.feng_library import FENG, feng_datasets, feng_method
from lca_federate.methods import CLIMATE_UNIT, Measure, find_method
from lca_federate.section import ItemSpec, LcaSection
from lca_federate.units import Amount, Equivalence, per, ratio, ratio_through, standard
from site_fom.catalogue import FUELS, find_fuel
from site_fom.totals import Rate
from site_inputs.errors import listed, quoted

ELECTRICITY = "electricity"
ENERGY = ("fuel", ELECTRICITY)
_BIOGENIC = Measure("gwp_biogenic", CLIMATE_UNIT)
_NO_CHOICES = ItemSpec.model_construct()
# A factor below this share of the fuel's own CO2 cannot include burning it.
_PLAUSIBLE_SHARE = 0.8


class Item(NamedTuple):
    """Something used up, in the unit that the inventory keeps it in."""

    name: str
    unit: str
    kind: str  # fuel, electricity, haulage, water or material.


def fuel_item(fuel: str) -> Item:
    if fuel == "electric":
        return Item(ELECTRICITY, FUELS[fuel].unit, ELECTRICITY)
    return Item(fuel, FUELS[fuel].unit, "fuel")


def _natural_equivalences(name: str) -> list[Equivalence]:
    """Those of fuels and water, which no data set need state."""
    fuel = find_fuel(name.removesuffix("_supply"))
    pairs = [per(1.0, "kg", "L")] if name == "water" else []
    if fuel and fuel.density_kg_per_l:
        pairs.append(per(fuel.density_kg_per_l, "kg", "L"))
    if fuel and fuel.net_heat_mj_per_kg:
        pairs.append(per(fuel.net_heat_mj_per_kg, "MJ", "kg"))
    return pairs


def item_key(name: str) -> str:
    """The same for all spellings of an item, and for all the names of a fuel."""
    stem = key(name).removesuffix("_supply")
    fuel = find_fuel(stem)
    return fuel_item(fuel.name).name + key(name)[len(stem) :] if fuel and fuel.unit else key(name)


def _in_default_library(use: str, name: str) -> bool:
    """Whether an item may go by that name."""
    if find_fuel(name):
        return False
    fuel = find_fuel(use)
    return bool(fuel and fuel.unit) or key(use) in default_library.vehicles()


def _index(datasets: Sequence[DataSet]) -> dict[str, list[DataSet]]:
    index: dict[str, list[DataSet]] = {}
    for dataset in datasets:
        for name in dict.fromkeys(map(item_key, dataset.names)):
            index.setdefault(name, []).append(dataset)
    return index


def draw_place(dataset: DataSet) -> str:
    return f"lca.factor.{dataset.name}"


class Catalogue:
    """The factors of one `lca:` section. It remembers those that it has worked out."""

    def __init__(self, section: LcaSection, own: Sequence[DataSet]) -> None:
        self.section = section
        self.is_feng = section.library == FENG
        self.method = feng_method() if self.is_feng else find_method(*section.method)
        borrowed = [dataset for dataset in own if dataset in feng_datasets()]
        self._datasets = _index(feng_datasets() if self.is_feng else borrowed)
        self._datasets |= _index([dataset for dataset in own if dataset not in borrowed])
        self._specs = {item_key(name): spec for name, spec in section.items.items()}
        self._items: dict[tuple[str, str], tuple[Item, float]] = {}
        self._factors: dict[tuple[Item, Engine | None], Factors] = {}

    def identify(self, name: str, unit: str) -> tuple[Item, float]:
        """The item that a consumption event names, and how much of it one `unit` is."""
        if (name, unit) not in self._items:
            self._items[name, unit] = self._identify(name, unit)
        return self._items[name, unit]

    def _identify(self, name: str, unit: str) -> tuple[Item, float]:
        use = self._specs.get(item_key(name), _NO_CHOICES).use or name
        if (fuel := find_fuel(name) or find_fuel(use)) and fuel.unit:
            size = ratio_through(unit, fuel.unit, _natural_equivalences(fuel.name))
            if size is not None:
                return fuel_item(fuel.name), size
        size, kept_in = standard(unit)
        if kept_in in ("m", "km"):  # A distance, or a length of pipe: its data tell which.
            data = item_key(use)
            declared = [one.declared.unit for one in self._datasets.get(data, []) if one.declared]
            is_distance = any(standard(one).unit == "km" for one in declared)
            if is_distance or data in default_library.vehicles():
                return Item(name, "km", "haulage"), size * (ratio(kept_in, "km") or 1.0)
        kind = "haulage" if kept_in == "tkm" else "water" if key(name) == "water" else "material"
        return Item(name, kept_in, kind), size

    def factors(self, item: Item, engine: Engine | None = None) -> Factors:
        """Per unit of the item. One with no usable data is unknown in every indicator."""
        if (item, engine) not in self._factors:
            try:
                found = self._look_up(item, engine)
            except Unusable as error:
                warning = f"The impacts lack {quoted(item.name)}: {error}"
                found = Factors((Burden(item.name, self.method.unknown, "no data"),), (warning,))
            self._factors[item, engine] = found
        return self._factors[item, engine]

    def dataset(self, name: str) -> DataSet | None:
        """The data set that an item is to use, if it is not to use the default library."""
        use = self._specs.get(item_key(name), _NO_CHOICES).use
        found = self._datasets.get(item_key(use or name), [])
        if len(found) > 1:
            which = listed(f"{one.uuid or one.name} ({one.origin})" for one in found)
            raise Unusable(
                f"{len(found)} data sets are named {quoted(use or name)}: {which}. "
                "Rename one, or give its UUID under `lca.items`."
            )
        if use and not found and find_fuel(name) and find_fuel(use):
            raise Unusable("one fuel cannot stand for another: set `fuel` on the machine.")
        if use and not found and (self.is_feng or not _in_default_library(use, name)):
            raise Unusable(f"there is no data set named {quoted(use)}.{self._nearest(use)}")
        return found[0] if found else None

    def replaces(self, name: str) -> bool:
        """Whether the user's data takes the library's place for an item."""
        return item_key(name) in self._datasets or item_key(name) in self._specs

    def try_out(self, name: str) -> None:
        """Raise `Unusable` for what is wrong with an item's choices, whatever its unit."""
        dataset = self.dataset(name)
        if dataset is None and not self._specs[item_key(name)].use:
            raise Unusable(f"there is no data set of that name.{self._nearest(name)}")
        if dataset is not None:
            self._from_dataset(Item(name, dataset.declared.unit if dataset.declared else "", ""))

    def _nearest(self, name: str) -> str:
        names = {
            key(known): known
            for group in self._datasets.values()
            for dataset in group
            for known in dataset.names
            if known != dataset.uuid
        }
        if not self.is_feng:
            others = [*(fuel for fuel in FUELS if fuel_row(fuel)), ELECTRICITY]
            names |= {known: known for known in [*others, *default_library.vehicles()]}
        wanted = key(name)[:100]
        words = {word for word in wanted.split("_") if len(word) > 2}
        shared = {known: sum(word in known for word in words) for known in names}
        related = sorted(filter(shared.__getitem__, names), key=lambda k: (-shared[k], len(k)))
        near = [*difflib.get_close_matches(wanted, names, 2, cutoff=0.7), *related[:3]]
        near = near or difflib.get_close_matches(wanted, names, 2)
        matches = [quoted(names[known]) for known in dict.fromkeys(near)][:4]
        return f" Nearest: {listed(matches)}." if matches else ""

    def _look_up(self, item: Item, engine: Engine | None) -> Factors:
        section, method = self.section, self.method
        if self.dataset(item.name) is not None:
            return self._from_dataset(item)
        if self.is_feng:
            raise self._no_data(item)
        if item.kind == "fuel" and (row := fuel_row(item.name)):
            supplied = item._replace(name=f"{item.name}_supply")
            own = self.dataset(supplied.name) is not None
            sulfur = section.fuel_sulfur_ppm
            burned = default_library.burning(row, engine, method, sulfur, with_heat=not own)
            if not own:
                return Factors((burned, default_library.supply(row, method)))
            supply = self._from_dataset(supplied)
            return Factors((burned, *supply.burdens), supply.warnings)
        if item.kind == ELECTRICITY:
            burdens = default_library.electricity(section.grid or default_library.WORLD, method)
            warning = "The LCA takes electricity from the world's average grid. Name yours as "
            return Factors(tuple(burdens), () if section.grid else (f"{warning}`lca.grid`.",))
        vehicle = self._specs.get(item_key(item.name), _NO_CHOICES).use or item.name
        if key(vehicle) in default_library.vehicles():
            return self._haulage(item, vehicle)
        raise self._no_data(item)

    def _no_data(self, item: Item) -> Unusable:
        if (fuel := find_fuel(item.name)) and fuel.unit and item != fuel_item(fuel.name):
            return Unusable(f"it is given in {_unit_name(item.unit)}. Give it in {fuel.unit}.")
        in_feng = not self.is_feng and any(one.name == key(item.name) for one in feng_datasets())
        hint = f" The library {FENG} has it: list that under `lca.data`." if in_feng else ""
        return Unusable(
            f"there is no data for it.{self._nearest(item.name)}{hint} Give a table or an EPD "
            "under `lca.data`, or name a data set for it under `lca.items`."
        )

    def _haulage(self, item: Item, vehicle: str) -> Factors:
        euro, sulfur = self.section.haulage_euro, self.section.fuel_sulfur_ppm
        if item.unit not in ("km", "tkm"):
            raise Unusable(f"it is given in {_unit_name(item.unit)}. Give haulage in km or tkm.")
        burdens = default_library.haulage(item.name, vehicle, item.unit, self.method, euro, sulfur)
        if burdens is None:
            raise Unusable("an empty vehicle does no tonne-kilometres. Give it in km.")
        return Factors(tuple(burdens))

    def _from_dataset(self, item: Item) -> Factors:
        dataset, spec = self.dataset(item.name), self._specs.get(item_key(item.name), _NO_CHOICES)
        assert dataset is not None
        try:
            scenarios = dict.fromkeys(cell.scenario for cell in dataset.values if cell.scenario)
            if spec.scenario is not None and spec.scenario not in scenarios:
                has = listed(map(quoted, scenarios)) or "none"
                raise Unusable(f"it has no scenario {quoted(spec.scenario)}; it has {has}.")
            scale, modules = _scale(item, dataset, spec), dataset.modules(spec.modules)
            burdens = [
                replace(self._burden(item, dataset, module, scale, spec), module=goes_to)
                for module, goes_to in modules.items()
            ]
        except Unusable as error:
            raise Unusable(f"{quoted(dataset.name)} ({dataset.origin}): {error}") from None
        if item.kind in ENERGY:  # Their whole life belongs where they are used.
            burdens = [replace(burden, module="") for burden in burdens]
        declared = dataset.is_declaration and PRODUCT in modules
        return Factors(
            tuple(burdens),
            tuple(self._cautions(item, dataset, burdens)),
            covers_waste=declared and SITE in modules,
            covers_delivery=declared and TRANSPORT in modules,
        )

    def _burden(
        self, item: Item, dataset: DataSet, module: str, scale: float, spec: ItemSpec
    ) -> Burden:
        rates: dict[str, Rate] = {}
        spreads = {}
        for name, measure in self.method.measures.items():
            cells = dataset.cells(measure, module, spec.scenario)
            rates[name] = scale * sum(dataset.values[cell] for cell in cells) if cells else None
            if uncertain := [dataset.spreads[cell] for cell in cells if cell in dataset.spreads]:
                spreads[name] = tuple(uncertain)
        note = " ".join(filter(None, [dataset.name, module, f"per {dataset.declared}"]))
        return Burden(
            item.name.replace("_supply", " supply") if item.kind == "fuel" else item.name,
            rates,
            dataset.origin,
            note=note,
            spreads=spreads,
            scale=scale,
            place=draw_place(dataset) if spreads else "",
        )

    def _cautions(self, item: Item, dataset: DataSet, burdens: list[Burden]) -> list[str]:
        cautions = []
        gwp = sum(float(burden.rates["gwp"] or 0.0) for burden in burdens)
        row = fuel_row(item.name) if item.kind == "fuel" else None
        if row and 0 < gwp < _PLAUSIBLE_SHARE * (burning := float(row["burning_kg_co2e"])):
            kg = FUELS[item.name].density_kg_per_l or 1.0
            remedy = (
                "Keep this library for the paper's case, and use the default one for a real job."
                if dataset in feng_datasets()
                else f"If it is the supply alone, name it {item.name}_supply."
            )
            cautions.append(
                f"The factor for {item.name} in {dataset.origin}, {gwp / kg:.3g} kg CO2e per kg, "
                f"cannot include burning it, which alone gives about {burning / kg:.2g}. {remedy}"
            )
        biogenic = sum(dataset.values[cell] for cell in dataset.cells(_BIOGENIC, PRODUCT))
        stored = biogenic * burdens[0].scale
        if dataset.is_declaration and (gwp < 0 or stored < -0.05 * gwp):
            cautions.append(
                f"The GWP of {quoted(item.name)} holds a credit for stored biogenic carbon. Its "
                "release at the end of life lies outside A1-A5, and is not counted."
            )
        parts = sorted({cell.module for cell in dataset.values} & {"A1", "A2", "A3"})
        if 0 < len(parts) < 3 and any(burden.rates["gwp"] is None for burden in burdens):
            cautions.append(
                f"{quoted(dataset.name)} ({dataset.origin}) gives only {listed(parts)} of A1-A3, "
                "so the totals lack it. Give A1, A2 and A3, with 0 where there is none."
            )
        chosen = self._specs.get(item_key(item.name), _NO_CHOICES).modules
        if (blank := dataset.blank_modules) and chosen is None:
            effect = "the totals lack it" if PRODUCT in blank else "it counts without that"
            cautions.append(
                f"{quoted(dataset.name)} ({dataset.origin}) leaves {listed(blank)} blank, so "
                f"{effect}. Give a figure, or 0 where there is none."
            )
        other = {
            f"{name} ({cell.measure.unit})"
            for cell in dataset.values
            if (name := cell.measure.indicator) in self.method.measures
            and all(burden.rates[name] is None for burden in burdens)
            and not cell.measure.serves(self.method.measures[name])
        }
        if other:
            cautions.append(
                f"{quoted(dataset.name)} ({dataset.origin}) gives {listed(sorted(other))} by "
                "another method or in another unit than this result, so those totals lack it. "
                "See `lca.method`: EN 15804+A1 goes with cml, and +A2 with ef-3.1."
            )
        return cautions


def _unit_name(unit: str) -> str:
    return quoted(unit) if unit else "no unit"


def _scale(item: Item, dataset: DataSet, spec: ItemSpec) -> float:
    """How many declared amounts make one unit of the item."""
    declared = dataset.declared
    if declared is None:
        raise Unusable("it does not say what amount it is for. Export it with its flow data set.")
    stated = [per(spec.density, "kg", "m3")] if spec.density else []
    known = [*stated, *dataset.equivalences, *_natural_equivalences(item_key(item.name))]
    size = ratio_through(item.unit, declared.unit, known)
    if size is None:
        by_density = ratio_through(item.unit, declared.unit, [(Amount(1, "kg"), Amount(1, "m3"))])
        remedy = ", or a `density` under `lca.items`" if by_density else ""
        raise Unusable(
            f"it is declared per {declared}, and has nothing to convert {_unit_name(item.unit)} "
            f"by. Give the amount in {declared.unit}{remedy}."
        )
    return size / declared.value
