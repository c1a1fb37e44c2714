import numpy as np
import pytest

from site_fom.catalogue import MACHINE_TYPES, find_type
from site_fom.equipment_spec import EquipmentSpec
from site_fom.plan import Plan
from site_inputs import Document, InputError


def machine(**keys):
    return Document.from_data({"m": keys}).validate(EquipmentSpec, "m").unit("m-1", "m")


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("truck", "off_highway_truck"),
        ("Off-highway Trucks", "off_highway_truck"),
        ("Bulldozer", "crawler_dozer"),
        ("2270002060", "wheel_loader"),
        ("motor grader", "grader"),
    ],
)
def test_a_type_goes_by_name_synonym_or_code(written, name):
    assert find_type(written).name == name


def test_no_two_types_share_a_spelling():
    assert len(MACHINE_TYPES) == 32
    assert all(
        find_type(kind.name) is find_type(kind.epa_name) is kind for kind in MACHINE_TYPES.values()
    )


def test_what_users_write_becomes_one_unit_each():
    unit = machine(power="100 hp", tier="Tier 4 interim", stage="3b", fuel_rate="8.31 kg/h")
    assert unit.power_kw == pytest.approx(74.57, abs=0.001)
    assert (unit.tier, unit.stage) == ("4i", "IIIB")
    assert unit.fuel_rates == {"work": pytest.approx(10)}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"power": 469}, "unit"),
        ({"tier": 5}, "not a US EPA tier"),
        ({"fuel": "deisel"}, 'Did you mean "diesel"'),
        ({"fuel": "none", "fuel_rate": "3 L/h"}, "has no fuel rate"),
        ({"fuel": "electric", "fuel_rate": "3 L/h"}, "kW"),
        ({"load_factor": 59}, "load_factor"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        machine(**keys)


@pytest.mark.parametrize(
    ("rates", "duty", "load", "litres", "estimated"),
    [
        ({"idle": 4, "high": 40}, "high", None, 40, False),
        ({"idle": 4, "high": 40}, "off", None, 0, False),
        ({"idle": 5, "high": 40}, "low", None, 5 + 35 * 0.15 / 0.35, True),
        ({"idle": 5, "high": 40}, "work", 0.275, 22.5, False),
        ({"idle": 5, "high": 45}, "work", None, 59, True),
        ({"full": 13}, "low", None, 3.25, False),
        ({"idle": 3, "work": 16}, "haul_soil", None, 16, True),
    ],
)
def test_own_rates_by_duty(rates, duty, load, litres, estimated):
    unit = machine(type="excavator", fuel_rate={key: f"{n} L/h" for key, n in rates.items()})
    rate = unit.own_rate(duty, load)
    assert (rate.per_h, rate.estimated) == (pytest.approx(litres), estimated)


def test_an_idle_rate_alone_says_nothing_of_work():
    assert machine(type="excavator", fuel_rate={"idle": "4 L/h"}).own_rate("work") is None


def test_uniforms_depend_only_on_seed_replication_and_place():
    many = Plan().uniforms("steel", 7, np.arange(20_000))
    assert np.array_equal(Plan().uniforms("steel", 7, np.arange(5, 9)), many[5:9])
    assert many.mean() == pytest.approx(1 / 2, abs=0.01)
    assert many.var() == pytest.approx(1 / 12, abs=0.003)
    for other in (("steel", 8), ("timber", 7)):
        assert abs(np.corrcoef(many, Plan().uniforms(*other, np.arange(20_000)))[0, 1]) < 0.03


@pytest.mark.parametrize(
    "keys", [{"fuel_rate": "200 L/day"}, {"fuel_rate": {"idle": "9 gal/week"}}]
)
def test_a_rate_for_a_day_is_not_spread_over_24_hours(keys):
    with pytest.raises(InputError, match="how many hours the engine runs"):
        machine(**keys)
