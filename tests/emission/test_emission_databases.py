import itertools

import pytest
from emission_support import HP, answer, book, machine, rates
from pytest import approx

from emission_federate import check_database, tier_of
from emission_federate.registry import BUILT_IN
from site_fom.catalogue import MACHINE_TYPES
from site_inputs import InputError

EXCAVATOR = {"type": "excavator", "power": "200 hp", "model_year": 2004, "engine_hours": 3000}
GRADER = {"type": "grader", "power": "150 kW"}


def excavator(**keys):
    return machine(**EXCAVATOR | keys)


def said(found):
    return " ".join([*found.warnings, *found.remarks])


def steps(found):
    return {step.what: step.value for share in found.served for step in share.rates.steps}


@pytest.mark.parametrize("name", BUILT_IN)
class TestEveryDatabase:
    def test_keeps_the_rules_for_plug_ins(self, name):
        check_database(name)

    def test_an_electric_machine_uses_kwh_and_has_no_exhaust(self, name):
        crane = machine(type="crane", power="100 kW", fuel="electric")
        per_h = dict(rates(name, crane))
        assert per_h.pop("electricity_kwh") == approx(43)
        assert set(per_h.values()) == {0}
        metered = machine(fuel="electric", fuel_rate={"work": "30 kW", "idle": "2 kWh/h"})
        assert rates(name, metered, "idle")["electricity_kwh"] == 2

    def test_an_electric_machine_without_a_power_has_unknown_kwh(self, name):
        found = answer(name, machine(type="crane", fuel="electric"))
        assert (found.per_h["electricity_kwh"], found.per_h["co2_kg"]) == (None, 0)
        assert "no `power`" in said(found)

    def test_people_and_engines_that_are_off_are_known_zeros(self, name):
        assert set(rates(name, machine(fuel="none")).values()) == {0}
        assert set(rates(name, machine(fuel="none"), "unknown").values()) == {0}
        assert set(rates(name, machine(type="spaceship"), "off").values()) == {0}

    def test_an_hour_with_no_state_is_unknown(self, name):
        assert rates(name, excavator(fuel_rate="20 L/h"), "unknown")["co2_kg"] is None

    def test_a_machine_that_is_not_described_is_unknown_with_a_remedy(self, name):
        found = answer(name, machine())
        assert found.per_h["co2_kg"] is None
        assert "Give" in said(found)


class TestEpaNonroad:
    def test_the_pollutants_that_follow_by_ratio(self):
        # 20% Tier 1 and 80% Tier 2, each 0.32 g/hp-h of HC when new, at 0.37926 median lives.
        per_h = rates("epa-nonroad", excavator())
        hc = [0.2 * 0.32 * (1 + 0.036 * 0.37926), 0.8 * 0.32 * (1 + 0.034 * 0.37926)]
        assert per_h["hc_kg"] == approx(0.0382526, rel=1e-5)
        assert per_h["ch4_kg"] == approx((hc[0] * 0.022 + hc[1] * 0.098) * 118 / 1000, rel=1e-5)
        assert per_h["pm25_kg"] == approx(0.97 * 0.0194298, rel=1e-5)
        assert per_h["n2o_kg"] == approx(6.21493 * 0.94 / 1000, rel=1e-5)
        assert per_h["nh3_kg"] == approx(6.21493 * 0.0833 / 1000, rel=1e-5)
        truck = rates("epa-nonroad", excavator(type="truck"))
        assert truck["n2o_kg"] == approx(6.21493 * 0.56 / 1000, rel=1e-5)

    @pytest.mark.parametrize("name", ["epa-nonroad", "epa-2004"])
    def test_every_type_power_bin_and_tier_has_rates(self, name):
        assert len(MACHINE_TYPES) == 32
        powers = (5, 11, 16, 25, 50, 75, 100, 175, 300, 600, 750, 1200, 2000)
        tiers = (None, "0", "1", "2", "3", "4i", "4f")
        found = book(name, fuel_sulfur_ppm=0)
        groups = ("excavator", "backhoe", "crane", "generator")
        cases = [
            *itertools.product(groups, powers, tiers),
            *itertools.product(MACHINE_TYPES, [120], [None]),
        ]
        for kind, hp, tier in cases:
            unit = machine(type=kind, power=f"{hp} hp", model_year=1985, tier=tier, engine_hours=0)
            per_h = found.answer(unit, "work", None, 2026).per_h
            assert min(per_h["nox_kg"], per_h["pm10_kg"], per_h["fuel_l"]) > 0, (kind, hp, tier)

    def test_the_stated_tier_wins_over_the_model_year(self):
        # Worn out, so NOx is 1.008 times EPA's 2.61 and 2.5 g/hp-h, at 200 hp × 0.59.
        old, interim, final = (
            rates("epa-nonroad", excavator(model_year=2012, engine_hours=None, tier=tier))
            for tier in ("3", "Tier 4 interim", "4f")
        )
        assert old["nox_kg"] == approx(2.61 * 1.008 * 0.118)
        assert interim["nox_kg"] == approx(2.5 * 1.008 * 0.118)
        assert final["nox_kg"] == approx(0.28 * 1.008 * 0.118)
        assert interim["pm10_kg"] == approx(0.0092 * 1.473 * 0.118)
        assert old["pm10_kg"] > 10 * interim["pm10_kg"]

    def test_a_stated_stage_wins_too(self):
        assert rates("epa-nonroad", excavator(stage="V")) == rates("epa-nonroad", excavator(tier=4))

    def test_a_tier_that_epa_lacks_at_that_power_is_substituted_aloud(self):
        found = answer("epa-nonroad", excavator(power="40 hp", tier=3))
        assert found.per_h == rates("epa-nonroad", excavator(power="40 hp", tier=2))
        assert "no Tier 3 factors at 40 hp" in said(found)

    def test_a_stated_load_factor_stays_when_the_power_changes(self):
        for hp in (200, 250):
            found = answer("epa-nonroad", excavator(power=f"{hp} hp", load_factor=0.38))
            assert found.per_h["fuel_l"] == approx(0.371 * hp * 0.38 / 7.044 * 3.785411784)
            assert ("load_factor", "0.38", "0.59") in found.served[0].rates.changes

    def test_zero_engine_hours_is_a_new_engine_and_none_follows_from_its_age(self):
        assert steps(answer("epa-nonroad", excavator(engine_hours=0)))["age"] == 0
        aged = answer("epa-nonroad", excavator(engine_hours=None), year=2006)
        assert steps(aged)["engine hours"] == 3 * 1092

    def test_without_year_or_hours_a_stated_tier_is_taken_as_worn(self):
        found = answer("epa-nonroad", machine(type="excavator", power="200 hp", tier=3))
        assert found.per_h["nox_kg"] == approx(2.61 * 1.008 * 0.118)
        assert "fully worn" in said(found)

    @pytest.mark.parametrize(
        ("duty", "load", "fraction"),
        [("idle", None, 0.1), ("high", None, 0.45), ("full", None, 1), ("work", 0.7, 0.7)],
    )
    def test_other_duties_scale_by_load_and_are_labelled_as_ours(self, duty, load, fraction):
        found = answer("epa-nonroad", excavator(), duty, load)
        assert found.per_h["nox_kg"] == approx(0.484739 * fraction / 0.59, rel=1e-5)
        assert "extension" in found.served[0].rates.note
        flat = rates("epa-nonroad", excavator(), duty, load, flat=True)
        assert flat["nox_kg"] == approx(0.484739, rel=1e-5)

    def test_a_named_cycle_is_average_work_and_it_says_so(self):
        found = answer("epa-nonroad", excavator(), "excavate_soil")
        assert found.per_h == rates("epa-nonroad", excavator())
        assert 'used those of "work"' in said(found)
        assert 'Did you mean "idle"?' in said(answer("epa-nonroad", excavator(), "idel"))

    def test_a_power_in_kilowatts_falls_in_the_same_bin(self):
        in_kw = rates("epa-nonroad", excavator(power=f"{600 * HP!r} kW"))
        assert in_kw == approx(rates("epa-nonroad", excavator(power="600 hp")))

    def test_high_sulfur_fuel_in_a_tier_4_engine_is_questioned(self):
        found = answer("epa-nonroad", excavator(tier="4f"), fuel_sulfur_ppm=2500)
        assert "Check `fuel_sulfur_ppm`" in said(found)
        assert said(answer("epa-nonroad", excavator(tier="4f"))) == ""

    def test_hvo_gives_the_same_heat_and_its_co2_is_biogenic(self):
        diesel, hvo = (
            rates("epa-nonroad", excavator()),
            answer("epa-nonroad", excavator(fuel="hvo")),
        )
        litres = diesel["fuel_l"] * (0.831 * 43.0) / (0.780 * 44.0)
        assert hvo.per_h["fuel_l"] == approx(litres)
        assert hvo.per_h["co2_biogenic_kg"] == approx(litres * 2.43)
        assert hvo.per_h["co2_kg"] == approx(litres * 0.03558)
        assert hvo.per_h["nox_kg"] == diesel["nox_kg"]
        assert "other pollutants are those of diesel" in said(hvo)

    @pytest.mark.parametrize(
        ("keys", "reason"),
        [
            ({"type": "excavater"}, 'Did you mean "excavator"?'),
            ({"power": None}, "no `power`"),
            ({"model_year": None}, "no `model_year`, `tier` or `stage`"),
            ({"model_year": 202}, "four digits"),
            ({"power": "46900 hp"}, "beyond EPA's tables"),
            ({"fuel": "gasoline"}, "burns gasoline"),
        ],
    )
    def test_what_it_cannot_know_is_unknown_with_the_reason(self, keys, reason):
        found = answer("epa-nonroad", excavator(**keys))
        assert found.per_h["nox_kg"] is found.per_h["fuel_l"] is None
        assert reason in said(found)


class TestEpa2004:
    def test_it_is_flat_across_duties(self):
        work = rates("epa-2004", excavator())
        for duty, load in [("idle", None), ("full", None), ("haul_soil", None), ("work", 0.2)]:
            assert rates("epa-2004", excavator(), duty, load) == work

    def test_rounded_factors_serve_where_the_four_digit_ones_are_not_known(self):
        # Tier 3 at 100-175 hp is 2.61 g/hp-h; two years of 1,092 h against a life of 4,667.
        unit = machine(type="excavator", power="150 hp", model_year=2008)
        found = answer("epa-2004", unit, year=2010)
        wear = 1 + 0.008 * 2 * 1092 * 0.59 / 4667
        assert found.per_h["nox_kg"] == approx(2.61 * wear * 150 * 0.59 / 1000)
        assert "rounded" in found.served[0].rates.note

    def test_a_tier_4_engine_does_not_get_the_thesis_sulfur(self):
        unit = excavator(tier="4f", engine_hours=0)
        assert rates("epa-2004", unit)["pm10_kg"] == approx(0.0092 * 0.118)


class TestLewis:
    def test_another_power_is_scaled_and_marked(self):
        found = answer("lewis", machine(type="dozer", power="205 hp"), "rough_grade")
        assert found.per_h["co2_kg"] == approx(55.13 / 2)
        assert found.served[0].rates.note == "extrapolated"
        assert "extrapolated from 410 hp to 205 hp" in said(found)

    def test_trucks_follow_the_line_through_the_published_ones(self):
        inside = answer("lewis", machine(type="truck", power="400 hp"), "haul_soil")
        assert inside.per_h["co2_kg"] == approx(22.327 + (28.84 - 22.327) * 50 / 119, rel=1e-4)
        assert said(inside) == ""
        assert "extrapolated" in said(
            answer("lewis", machine(type="truck", power="600 hp"), "haul_soil")
        )

    def test_the_same_engine_in_whole_kilowatts_is_not_extrapolated(self):
        found = answer("lewis", machine(type="dozer", power="306 kW"), "rough_grade")
        assert (found.per_h["co2_kg"], said(found)) == (55.13, "")

    def test_fuel_is_printed_or_marked_as_derived(self):
        loader = machine(type="loader", power="349 hp")
        assert rates("lewis", loader, "load_truck")["fuel_l"] == approx(4.001683 * 3.785412)
        grader = answer("lewis", machine(type="grader", power="259 hp"), "resurface")
        assert grader.per_h["fuel_l"] == approx(56.48 / 10.069 * 3.785412)
        assert "derived" in grader.served[0].rates.note

    @pytest.mark.parametrize(
        ("kind", "duty"), [("crane", "idle"), ("truck", "work"), ("truck", "rough_grade")]
    )
    def test_what_is_not_known_stays_unknown(self, kind, duty):
        assert rates("lewis", machine(type=kind, power="300 hp"), duty)["co2_kg"] is None


class TestFuelRate:
    def test_the_five_states_of_yi(self):
        table_2 = {"idle": 18.98, "low": 49.0, "medium": 64.25, "high": 83.25, "full": 189.79}
        loader = machine(fuel_rate={duty: f"{rate} L/h" for duty, rate in table_2.items()})
        for duty, litres in table_2.items():
            found = answer("fuel-rate", loader, duty, co2_per_fuel="2.593 kg/L")
            assert found.per_h["co2_kg"] == approx(litres * 2.593)
            assert said(found) == ""

    def test_a_labourer_breathes_only_under_this_database(self):
        helper = machine(fuel="none", breathing={"idle": 0, "medium": 960})
        breath_kg = 0.5 * 0.0397 * 44 / 22.4 / 1000
        assert rates("fuel-rate", helper, "medium")["co2_kg"] == approx(960 * breath_kg)
        assert rates("fuel-rate", helper, "idle")["co2_kg"] == 0
        assert rates("fuel-rate", helper, "high")["co2_kg"] is None
        assert rates("epa-nonroad", helper, "medium")["co2_kg"] == 0

    @pytest.mark.parametrize(
        ("fuel", "publisher", "fossil", "biogenic"),
        [
            ("diesel", "desnz", 2.62818, 0),
            ("diesel", "epa", 10.21 / 3.785411784, 0),
            ("petrol", "desnz", 2.33955, 0),
            ("lpg", "epa", 5.68 / 3.785411784, 0),
            ("lng", "desnz", 4.5 / 3.785411784, 0),
            ("biodiesel", "epa", 0, 9.45 / 3.785411784),
            ("b20", "desnz", 0.8 * 2.62818 + 0.2 * 0.16751, 0.2 * 2.39),
            ("hvo", "epa", 0.03558, 2.43),
        ],
    )
    def test_fuels_with_biogenic_co2_apart(self, fuel, publisher, fossil, biogenic):
        per_h = rates("fuel-rate", machine(fuel=fuel, fuel_rate="10 L/h"), publisher=publisher)
        assert (per_h["co2_kg"], per_h["co2_biogenic_kg"]) == approx((10 * fossil, 10 * biogenic))

    def test_gas_is_counted_in_kilograms(self):
        per_h = rates("fuel-rate", machine(fuel="cng", fuel_rate="10 kg/h"))
        assert (per_h["fuel_l"], per_h["cng_kg"], per_h["co2_kg"]) == approx((0, 10, 25.6312))

    @pytest.mark.parametrize(
        ("stated", "kg"),
        [("10 kg/gal", 10 / 3.785411784), ("3.16 kg/kg", 3.16 * 0.831), ("2593 g/L", 2.593)],
    )
    def test_the_stated_co2_in_any_unit(self, stated, kg):
        assert rates("fuel-rate", machine(fuel_rate="1 L/h"), co2_per_fuel=stated)[
            "co2_kg"
        ] == approx(kg)

    def test_one_stated_co2_for_another_fuel_is_pointed_out(self):
        van = machine(fuel="gasoline", fuel_rate="1 L/h")
        assert "one figure for every fuel" in said(
            answer("fuel-rate", van, co2_per_fuel="2.668 kg/L")
        )
        each = answer(
            "fuel-rate", van, co2_per_fuel={"diesel": "2.668 kg/L", "petrol": "2.325 kg/L"}
        )
        assert (each.per_h["co2_kg"], said(each)) == (approx(2.325), "")

    @pytest.mark.parametrize(
        ("stated", "remedy"),
        [(2.6, "has no unit"), ("2593 kg/L", "check the unit"), ({"disel": "2 kg/L"}, '"diesel"')],
    )
    def test_a_bad_co2_figure_is_refused(self, stated, remedy):
        with pytest.raises(InputError, match=remedy):
            book("fuel-rate", co2_per_fuel=stated)

    def test_a_duty_without_a_rate_is_estimated_aloud_or_unknown(self):
        truck = machine(fuel_rate={"low": "20 L/h", "high": "40 L/h"})
        found = answer("fuel-rate", truck, "medium")
        assert found.per_h["fuel_l"] == approx(30)
        assert 'no rate for duty "medium"' in said(found)
        assert rates("fuel-rate", machine(fuel_rate={"idle": "3 L/h"}))["fuel_l"] is None


class TestEmepEea:
    def test_fuel_and_what_follows_from_it(self):
        per_h = rates("emep-eea", machine(**GRADER, stage="II", model_year=2005, load_factor=0.8))
        assert per_h["fuel_l"] * 0.831 == approx(30.3)
        assert per_h["co2_kg"] == approx(30.3 * 3.16)
        assert per_h["so2_kg"] == approx(30.3 * 2 * 10e-6)
        assert per_h["nmvoc_kg"] == approx(30.3 * 1587e-6)
        assert per_h["pm25_kg"] == per_h["pm10_kg"]

    @pytest.mark.parametrize(
        ("kw", "year", "stage"),
        [
            *[(200, 1995, "0"), (200, 2002, "II"), (200, 2012, "IIIB"), (560, 2015, "IV")],
            *[(100, 2014, "IIIB"), (100, 2019, "IV"), (100, 2020, "V"), (130, 2011, "IIIB")],
            (45, 2016, "IIIB"),
        ],
    )
    def test_the_stage_follows_from_year_and_power(self, kw, year, stage):
        found = answer("emep-eea", machine(type="grader", power=f"{kw} kW", model_year=year))
        assert (steps(found)["Stage"], said(found)) == (stage, "")

    @pytest.mark.parametrize(
        ("load", "transient"), [(0.2, 1.1), (0.25, 1.025), (0.45, 1.025), (0.46, 0.95)]
    )
    def test_load_classes_and_half_a_lifetime(self, load, transient):
        unit = machine(**GRADER, stage="II", model_year=2005, load_factor=load)
        nox = rates("emep-eea", unit, year=2010)["nox_kg"]
        assert nox == approx(150 * load * 5.2 * (1 + 0.009 / 2) * transient / 1000)

    def test_a_stated_tier_stands_for_its_stage(self):
        assert (
            steps(answer("emep-eea", machine(**GRADER, model_year=2005, tier="4i")))["Stage"]
            == "IIIB"
        )

    def test_the_gaps_of_the_tables_are_named(self):
        assert "may meet Stage I" in said(answer("emep-eea", machine(**GRADER, model_year=2000)))
        small = machine(type="grader", power="45 kW", model_year=2016, stage="IV")
        assert "Stage IIIB's factors were used" in said(answer("emep-eea", small))
        for keys in ({"model_year": 1985}, {"power": "600 kW", "model_year": 2015}):
            assert rates("emep-eea", machine(**GRADER | keys))["nox_kg"] is None

    def test_a_gasoline_engine_takes_fleet_averages_for_its_own_fuel(self):
        found = answer("emep-eea", machine(fuel="gasoline", fuel_rate="2 L/h"))
        assert found.per_h["co_kg"] == approx(2 * 0.746 * 0.770368)
        assert "averages for a whole fleet" in said(found)


@pytest.mark.parametrize(
    ("hp", "year", "tier"),
    [(200, 1980, "0"), (200, 2004, "2"), (90, 2009, "3"), (200, 2012, "4i"), (60, 2014, "4f")],
)
def test_the_usual_tier_of_a_model_year(hp, year, tier):
    assert tier_of(machine(power=f"{hp} hp", model_year=year)) == tier
