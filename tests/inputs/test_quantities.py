import subprocess
import sys
from pathlib import Path

import pytest

import site_inputs
from site_inputs import UnitError, convert, dimension, quantity, split_quantity


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("469 hp", "kW", 349.7332),
        ("469HP", "kW", 349.7332),
        ("100 PS", "kW", 73.549875),
        ("100 cv", "kW", 73.549875),
        ("2 gal/h", "L/h", 7.570824),
        ("2 gph", "L/h", 7.570824),
        ("2 imp gal/hr", "L/h", 2 * 4.54609),
        ("2 U.S. gallons per hour", "L/h", 7.570824),
        ("0.9 mL/s", "L/h", 3.24),
        ("2.593 kg/L", "g/l", 2593),
        ("1 g/hp-hr", "g/kWh", 1.341022),
        ("1 g/(bhp·h)", "g/kWh", 1.341022),
        ("85 lb/day", "kg/d", 38.55535),
        ("3 t*km", "tkm", 3),
        ("3 tonne-km", "kg km", 3000),
        ("0.2 m³", "L", 200),
        ("1 yd3", "m^3", 0.764555),
        ("1 cubic yard", "m3", 0.764555),
        ("1 sq ft", "m2", 0.092903),
        ("3.6 MJ", "kWh", 1),
        ("4 pcs", "pieces", 4),
        ("30 L/100 km", "L/km", 0.3),
        ("2 kg m-3", "g/L", 2),
        ("2 mt", "kg", 2000),
        ("2 Mg", "kg", 2000),
        ("2 mg", "kg", 2e-6),
        ("1 short ton", "kg", 907.18474),
        ("12,5 L/h", "L/h", 12.5),
        ("1,234.5 kg", "t", 1.2345),
        ("5 %", "", 0.05),
    ],
)
def test_spellings(text, unit, expected):
    assert quantity(text, unit) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "unit", "words"),
    [
        ("2 tons", "kg", "short ton"),
        ("2 gallons", "L", "imp gal"),
        ("1,920 kg", "kg", "1920 or 1.920"),
        (469, "kW", '"469 kW"'),
        ("469 kg", "kW", "is a mass, but a power"),
        ("469 kilowat", "kW", 'Did you mean "kilowatt"'),
        ("3 bags", "kg", "not a known unit"),
        ("3 ML", "L", "not a known unit"),
        ("3 L/", "L", "unfinished"),
        ("3 L/0 h", "L/h", "not a known unit"),
        ("1.2.3 kg", "kg", "not a quantity"),
        ("1e999 kg", "kg", "usable number"),
        (True, "kW", "not a quantity"),
        (float("nan"), "kW", "not a quantity"),
    ],
)
def test_refusals_give_the_remedy(text, unit, words):
    with pytest.raises(UnitError) as refused:
        quantity(text, unit)
    assert words in str(refused.value)


def test_options_settle_tons_and_gallons():
    assert convert(1, "tons", "kg", tons="long") == pytest.approx(1016.0469)
    assert convert(1, "gal", "L", gallons="imperial") == pytest.approx(4.54609)
    assert convert(1, "US gal", "L", gallons="imperial") == pytest.approx(3.785412)


def test_bare_numbers_and_dimensions():
    assert split_quantity("0.2 m3") == (0.2, "m3")
    assert split_quantity(5) == (5, "")
    assert quantity(90, "h", default_unit="min") == pytest.approx(1.5)
    assert convert(1, "m3", "L") == 1000
    assert dimension("gal/h") == dimension("mL/s") != dimension("kg/h")
    assert dimension("pieces") != dimension("")


@pytest.mark.slow
def test_every_size_agrees_with_pint():
    registry = pytest.importorskip("pint").UnitRegistry()
    in_pint = {
        "short ton": "short_ton",
        "long ton": "long_ton",
        "kt": "kilotonne",
        "lbf": "lbf",
        "sqm": "m**2",
        "sf": "ft**2",
        "sy": "yd**2",
        "acre": "43560 ft**2",
        "cbm": "m**3",
        "cf": "ft**3",
        "cy": "yd**3",
        "us gal": "gallon",
        "imp gal": "imperial_gallon",
        "Btu": "Btu_it",
        "therm": "1e5 Btu_it",
        "MMBtu": "1e6 Btu_it",
        "wk": "week",
        "PS": "metric_horsepower",
        "hph": "hp*h",
        "tkm": "t*km",
        "kgkm": "kg*km",
        "lph": "L/h",
        "piece": "count",
        "%": "percent",
    }
    table = Path(site_inputs.__file__).parent / "data" / "units.txt"
    lines = [x for x in table.read_text(encoding="utf-8").splitlines() if x and x[0] != "#"]
    bases = {"mass": "kg", "length": "m", "time": "s", "count": "pc"}
    for line in lines:
        spellings = line.split(" = ")[1].split(", ")
        base = " ".join(f"{bases[kind]}^{power}" for kind, power in dimension(spellings[0]))
        expected = (1 * registry(in_pint.get(spellings[0], spellings[0]))).to_base_units().m
        for spelling in spellings:
            assert convert(1, spelling, base) == pytest.approx(expected, rel=1e-12), spelling


def test_units_and_errors_load_no_library():
    code = (
        "import sys, site_inputs; site_inputs.quantity('469 hp', 'kW'); "
        "print(*{'pint', 'numpy', 'pydantic', 'ruamel'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
