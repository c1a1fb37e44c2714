from datetime import date

import pytest
from emission_support import Timesheet, machine, members, run
from pytest import approx

from emission_federate import Database, Rates
from emission_federate.federate import EmissionFederate, prepare
from emission_federate.findings import folded
from emission_federate.rate_book import RateBook
from emission_federate.registry import section_model
from emission_federate.thresholds import districts, thresholds
from site_fom.plan import Plan
from site_inputs import InputError, load_document
from sitefed.federation.threads import run_in_process

LB = 0.45359237
DIGGER = {"type": "excavator", "power": "200 hp", "model_year": 2004}
OWN = {"fuel-rate": {"co2_per_fuel": "2 kg/L"}}


def test_totals_split_by_duty_equipment_and_activity():
    own = {"fuel_rate": {"idle": "1 L/h", "work": "10 L/h"}}
    fleet = [machine("t1", "truck", **own), machine("t2", "truck", **own)]
    fleet += [machine("loader", fuel_rate={"idle": "2 L/h", "work": "30 L/h"})]
    changes = [
        *[(0, "t1", "load", "idle"), (1, "t1", "haul", "work"), (0, "t2", "waiting", "idle")],
        *[(0, "loader", "load", "work"), (1, "loader", "off_shift", "off")],
    ]
    result = run(Timesheet(fleet, changes, 3), OWN, replications=3)
    expected = {"": 108, ".idle": 8, ".work": 100, ".by_equipment.truck": 48}
    expected |= {".by_equipment.loader": 60, ".by_activity.load": 62, ".by_activity.haul": 40}
    expected |= {".by_activity.waiting": 6, ".by_activity.off_shift": 0, ".peak_day": 108}
    for split, kg in expected.items():
        assert result.metrics[f"fuel-rate.co2_kg{split}"] == approx([kg] * 3), split
    assert not [name for name in result.incomplete if name.startswith("fuel-rate")]
    assert (result.units["fuel-rate.fuel_l"], result.warnings) == ("L", [])
    over_time = result.details["fuel-rate"]["over_time"]
    assert over_time["cumulative"]["fuel-rate.co2_kg"][-1] == approx(108)


def test_two_phases_that_overlap_for_a_day_make_the_peak_with_its_date(tmp_path):
    (table := tmp_path / "site.csv").write_text("duty,NOx (lb/h)\nwork,7.5\n", encoding="utf-8")
    days = {"grading": (0, 1, 2), "paving": (2, 3, 6)}
    changes = [(0, name, "off_shift", "off") for name in days]
    for name, worked in days.items():
        for day in worked:
            changes += [
                (24 * day + 8, name, name, "work"),
                (24 * day + 16, name, "off_shift", "off"),
            ]
    source = Timesheet([machine(name) for name in days], changes, 7 * 24, "2025-12-29T00:00")
    result = run(source, databases=[table])
    pounds = {"peak_day": 120, "mean_day": 360 / 5, "by_year.2025": 240, "by_year.2026": 120}
    for suffix, value in (pounds | {"peak_quarter": 240, "peak_year": 240}).items():
        assert result.metrics[f"site.nox_kg.{suffix}"] == approx([value * LB]), suffix
    assert result.peaks["site.nox_kg.peak_day"][2] == "2025-12-31"
    daily = result.details["site"]["over_time"]["daily"]["site.nox_kg"]
    assert daily == approx([lb * LB for lb in (60, 60, 120, 60, 0, 0, 60)], rel=1e-6)


def test_no_hours_give_zero_even_without_factors_but_hours_without_a_state_are_unknown():
    fleet = [machine("digger", **DIGGER), machine("crane", type="krane")]
    changes = [(0, "digger", "dig", "work"), (0, "crane", "off_shift", "off")]
    parked = run(Timesheet(fleet, [*changes, (2, "crane", "lift", "work")], 2))
    assert parked.metrics["epa-nonroad.nox_kg.by_equipment.crane"] == [0]
    assert "epa-nonroad.nox_kg" not in parked.incomplete
    silent = run(Timesheet(fleet, [(1, "digger", "dig", "work"), changes[1]], 2))
    for split in ("", ".idle", ".work", ".peak_day"):
        assert silent.incomplete[f"epa-nonroad.nox_kg{split}"] == ["digger"]


def test_an_unknown_type_makes_totals_incomplete_and_suggests_the_nearest():
    fleet = [machine("digger", **DIGGER), machine("big", **DIGGER | {"type": "krane"})]
    result = run(Timesheet(fleet, [(0, unit.name, "dig", "work") for unit in fleet], 1))
    assert result.incomplete["epa-nonroad.nox_kg"] == ["big"]
    assert result.warnings == [
        'epa-nonroad: big: The totals leave it out. "krane" is not a known type. '
        'Did you mean "crane"?'
    ]


@pytest.mark.parametrize(
    ("options", "start", "year"),
    [({"year": 2005}, "2007-03-01T07:00", 2005), ({}, "2007-03-01T07:00", 2007), ({}, "", None)],
)
def test_the_year_comes_from_the_model_and_is_always_recorded(options, start, year):
    year = year or date.today().year
    source = Timesheet([machine(**DIGGER, tier=2)], [(0, "m", "dig", "work")], 1, start)
    result = run(source, {"epa-nonroad": options}, trace=False)
    assert result.details["epa-nonroad"]["settings"]["year"] == year
    age = min(1, (year - 2004 + 1) * 1092 * 0.59 / 4667)
    assert result.metrics["epa-nonroad.nox_kg"] == approx([3.79 * (1 + 0.009 * age) * 0.118])
    assert "factors" not in result.details["epa-nonroad"]


def test_named_cycles_are_named_and_like_warnings_fold_into_one():
    fleet = [machine(**DIGGER), machine("a"), machine("b")]
    changes = [(0, "m", "dig", "dig_rock"), (1, "m", "dig", "dig_soil")]
    changes += [(0, name, "lift", "work") for name in "ab"]
    lines = run(Timesheet(fleet, changes, 2)).warnings
    others = ["lca: a: same", "lca: b: same"]
    machines, cycles, *rest = folded([*lines, *others], ["epa-nonroad"])
    assert machines.startswith("epa-nonroad: a and b: The totals leave it out.")
    assert cycles.startswith("epa-nonroad: dig_rock and dig_soil: There are no rates")
    assert rest == others


def test_a_changed_default_is_listed_beside_the_default():
    unit = machine(**DIGGER, tier="4f", load_factor=0.4, engine_hours=500)
    options = {"year": 2005, "fuel_sulfur_ppm": 10}
    result = run(Timesheet([unit], [(0, "m", "dig", "work")], 1), {"epa-nonroad": options})
    assert {tuple(row.values()) for row in result.details["epa-nonroad"]["changed_defaults"]} == {
        ("epa-nonroad", "fuel_sulfur_ppm", "10", "15"),
        ("m", "tier", "4f (T4N)", "20% T1 + 80% T2"),
        ("m", "load_factor", "0.4", "0.59"),
        ("m", "engine_hours", "500", "2184"),
    }


def test_measured_loads_are_used_and_reported_as_one_mean():
    changes = [(0, "m", "dig", "work", 0.2), (3, "m", "dig", "work", 0.6)]
    result = run(Timesheet([machine(fuel_rate={"full": "50 L/h"})], changes, 4), OWN)
    assert result.metrics["fuel-rate.fuel_l"] == approx([3 * 10 + 30])
    (row,) = (row for row in result.details["fuel-rate"]["factors"] if row["quantity"] == "fuel_l")
    assert (row["value"], row["unit"]) == (approx(15), "L/h")


def test_databases_run_side_by_side_on_the_same_events():
    truck = machine(type="truck", power="469 hp", model_year=2002, fuel_rate="10 L/h")
    source = Timesheet([truck], [(0, "m", "haul", "haul_soil")], 2)
    result = run(source, {"lewis": None, "epa-2004": {"year": 2010}} | OWN)
    for name, kg_per_h in {"lewis": 28.84, "epa-2004": 148.25, "fuel-rate": 20}.items():
        assert result.metrics[f"{name}.co2_kg"] == approx([2 * kg_per_h], abs=0.01)
        assert result.details[name]["fuel_basis"]["m"]


def test_rates_are_looked_up_once_for_each_kind_of_machine_and_duty():
    asked = []

    class Counting(Database):
        quantities = ("nox_kg",)

        def rates(self, machine, use):
            asked.append((machine.name, machine.type, use.duty))
            return Rates({"nox_kg": 1.0})

    fleet = [machine(f"u{n}", f"g{n}", type=("truck", "crane")[n % 2]) for n in range(6)]
    changes = [(h, u.name, f"a{h}", ("work", "idle")[h % 2]) for u in fleet for h in range(10)]
    member = EmissionFederate(RateBook("counting", Counting()), 2026)
    for _ in range(2):
        result = run_in_process([Timesheet(fleet, changes, 10), member], Plan(1, range(5)))
        assert result.metrics["counting.nox_kg"] == approx([60] * 5)
    assert sorted(asked) == [("", t, d) for t in ("crane", "truck") for d in ("idle", "work")]


@pytest.mark.parametrize(
    ("keys", "question"),
    [
        ({"power": "4690 hp"}, "is a power of 4,690 hp (3,497 kW) right?"),
        ({"power": "4.69 hp"}, "is a power of 4.69 hp"),
        ({"type": None, "power": "4690 kW"}, "Site machines have"),
        ({"model_year": 202}, "is model year 202 right?"),
        ({"model_year": 2202}, "The job is in 2026"),
        ({"model_year": 2025, "engine_hours": 90_000}, "is 90,000 engine hours right?"),
        ({"fuel_rate": "60 L/min"}, "is 3,600 L/h at duty work right?"),
        ({"fuel_rate": {"idle": "60 L/h", "work": "12 L/h"}}, "more at idle than at work"),
    ],
)
def test_an_implausible_input_is_questioned_before_and_during_a_run(keys, question):
    usual = {"type": "truck", "power": "469 hp", "model_year": 2002}
    emissions = {"epa-nonroad": {"year": 2026}}
    (member,) = members(emissions)
    assert member.check([machine(**usual)]) == []
    unit = machine(**usual | keys)
    (asked,) = member.check([unit])
    assert question in asked
    assert asked in run(Timesheet([unit], [(0, "m", "haul", "work")], 1), emissions).warnings


class TestChoosingDatabases:
    def test_the_default_and_none(self):
        assert [member.name for member in members()] == ["epa-nonroad"]
        assert members({}) == []

    def test_db_replaces_the_list_and_keeps_the_options(self):
        found = members({"epa-2004": {"year": 2010}, "lewis": None}, ["emep-eea", "epa-2004"])
        assert [(m.name, m.book.year(0)) for m in found] == [("emep-eea", 0), ("epa-2004", 2010)]

    def test_a_sweep_reuses_the_rates_unless_the_options_differ(self):
        one, same, other = (members({"lewis": {"year": y}})[0].book for y in (2010, 2010, 2011))
        assert one is same
        assert one is not other

    @pytest.mark.parametrize(
        ("section", "line", "message"),
        [
            ("\n  epa-nonraod: {}", 2, 'Did you mean "epa-nonroad"'),
            ("\n  lewis:\n  epa-2004: {yaer: 2010}", 3, 'Did you mean "year"'),
            ("\n  epa-nonroad:\n    year: 202", 3, "1950"),
            ("\n  epa-nonroad: {fuel_sulfur_ppm: -1}", 2, "fuel_sulfur_ppm"),
            (" [lewis]", 1, "must name each database with its options"),
            ("\n  lewis: {fallback: epa}", 2, "not an emission database"),
            ("\n  lewis: {fallback: emep-eea}\n  emep-eea: {fallback: lewis}", 3, "in a circle"),
            ("\n  lca.csv:", 2, 'cannot be named "lca"'),
            ("\n  a.csv:\n  a.xlsx:", 3, "two databases are named"),
        ],
    )
    def test_a_mistake_is_refused_with_its_line(self, tmp_path, section, line, message):
        (path := tmp_path / "site.yaml").write_text(f"emissions:{section}\n", encoding="utf-8")
        with pytest.raises(InputError, match=message) as refused:
            prepare(load_document(path))
        assert refused.value.place == f"{path}:{line}"

    def test_the_schema_knows_each_databases_options(self):
        from jsonschema import Draft202012Validator

        schema = Draft202012Validator(section_model().model_json_schema())
        assert schema.is_valid({"epa-nonroad": {"flat": True}, "lewis": None, "carb": {"x": 1}})
        assert not schema.is_valid({"lewis": {"flat": True}})


class TestAirDistricts:
    def test_sacramento(self):
        (limit,) = thresholds("Sacramento")
        assert (limit.quantities, limit.suffix) == (("nox_kg",), "peak_day")
        assert limit.limit_kg == approx(38.555, abs=0.001)

    def test_organic_gases_take_the_nearest_quantity_and_say_so(self):
        daily, quarterly, *_ = thresholds("san luis obispo", ["nox_kg", "hc_kg"])
        assert daily.quantities == ("hc_kg", "nox_kg")
        assert "hydrocarbons stand in" in daily.caveat
        assert (quarterly.suffix, quarterly.limit_kg) == ("peak_quarter", approx(5000 * LB))
        assert thresholds("bay-area", ["rog_kg", "hc_kg"])[1].quantities == ("rog_kg",)

    def test_the_default_database_has_every_metric_that_a_district_needs(self):
        metrics = run(Timesheet([machine(**DIGGER)], [(0, "m", "dig", "work")], 30)).metrics
        limits = [t for d in districts() for t in thresholds(d, members()[0].book.quantities)]
        assert len(limits) == 21
        assert {f"epa-nonroad.{q}.{t.suffix}" for t in limits for q in t.quantities} <= set(metrics)

    def test_an_unknown_district(self):
        with pytest.raises(InputError, match='Did you mean "sacramento"'):
            thresholds("sacremento")
