"""ILCD+EPD and ÖKOBAUDAT: made-up data sets that always run, and real ones if at hand."""

import csv
import json
import zipfile

import pytest
from lca_script import Script, assess, member, using
from pytest import approx

from lca_federate.readers import archive, read_data
from site_inputs import InputError

GWP_A2, GWP_EF31 = "6a37f984-a4b3-458a-a20a-64418c145fa2", "a7ea142a-9749-11ed-a8fc-0242ac120002"
AP_A2, AP_A1 = "b5c611c6-def3-11e6-bf01-fe55135034f3", "b4274add-93b7-4905-a5e4-2e878c4e4216"
VOLUME, MASS = "93a60a56-a3c8-22da-a746-0800200c9a66", "93a60a56-a3c8-11da-a746-0800200b9a66"
SPACES = 'xmlns:c="http://lca.jrc.it/ILCD/Common" xmlns:e="http://www.iai.kit.edu/EPD/2013"'
AMOUNT = '<e:amount e:module="{}" e:scenario="{}">{}</e:amount>'
# Per 2 m3: module, scenario and kg CO2 eq.
GWP = [
    ("A1-A3", "", "400"),
    ("A1", "", "300"),
    ("A4", "near", "10"),
    ("A4", "far", "50"),
    ("A5", "", "8"),
    ("B1", "", ""),
    ("C3", "", "77"),
]
RESULTS = {GWP_A2: GWP, AP_A2: [("A1-A3", "", "6"), ("A5", "", "ND")]}


def process(results=RESULTS, version="01.00.000", default=""):
    figures = "".join(
        f'<LCIAResult><referenceToLCIAMethodDataSet refObjectId="{uuid}"/><c:other>'
        + "".join(AMOUNT.format(m, s, v) for m, s, v in amounts)
        + "</c:other></LCIAResult>"
        for uuid, amounts in results.items()
    )
    scenario = f'<e:scenario e:name="{default}" e:default="true"/>' if default else ""
    return f"""<processDataSet xmlns="http://lca.jrc.it/ILCD/Process" {SPACES}>
      <processInformation><dataSetInformation><c:UUID>p-1</c:UUID>
        <name><baseName xml:lang="de">Mörtel</baseName>
        <baseName xml:lang="en">Mortar</baseName></name>
        <c:other><e:scenarios>{scenario}</e:scenarios></c:other></dataSetInformation>
        <quantitativeReference><referenceToReferenceFlow>7</referenceToReferenceFlow>
        </quantitativeReference></processInformation>
      <administrativeInformation><c:dataSetVersion>{version}</c:dataSetVersion>
      </administrativeInformation>
      <exchanges><exchange dataSetInternalID="0"><meanAmount>99</meanAmount></exchange>
        <exchange dataSetInternalID="7"><referenceToFlowDataSet refObjectId="f-1"/>
        <meanAmount>2</meanAmount></exchange></exchanges>
      <LCIAResults>{figures}</LCIAResults></processDataSet>"""


def flow(density="2000", property_uuid=VOLUME):
    return f"""<flowDataSet xmlns="http://lca.jrc.it/ILCD/Flow" {SPACES}>
      <flowInformation><dataSetInformation><c:UUID>f-1</c:UUID>
        <c:other><MatML_Doc xmlns="http://www.matml.org/">
          <PropertyData property="p"><Data>{density}</Data></PropertyData>
          <PropertyDetails id="p"><Name>Gross density</Name><Units name="kg/m^3"/></PropertyDetails>
        </MatML_Doc></c:other></dataSetInformation>
        <quantitativeReference><referenceToReferenceFlowProperty>0</referenceToReferenceFlowProperty>
        </quantitativeReference></flowInformation>
      <flowProperties><flowProperty dataSetInternalID="0">
        <referenceToFlowPropertyDataSet refObjectId="{property_uuid}"/><meanValue>1</meanValue>
      </flowProperty></flowProperties></flowDataSet>"""


def as_json():
    results = [
        {
            "referenceToLCIAMethodDataSet": {"refObjectId": {GWP_A2: GWP_EF31}.get(uuid, uuid)},
            "other": {"anies": [{"module": m, "scenario": s, "value": v} for m, s, v in amounts]},
        }
        for uuid, amounts in RESULTS.items()
    ]
    properties = [
        {"uuid": VOLUME, "referenceFlowProperty": True, "meanValue": 1, "referenceUnit": "m3"},
        {"uuid": MASS, "meanValue": 2000},
    ]
    about = {"UUID": "p-1", "name": {"baseName": [{"value": "Mortar", "lang": "en"}]}}
    exchange = {"dataSetInternalID": 0, "meanAmount": 2, "flowProperties": properties}
    return json.dumps(
        {
            "processInformation": {
                "dataSetInformation": about,
                "quantitativeReference": {"referenceToReferenceFlow": [0]},
            },
            "exchanges": {"exchange": [exchange]},
            "LCIAResults": {"LCIAResult": results},
        }
    )


def as_export():
    acid = {(module, scenario): value for module, scenario, value in RESULTS[AP_A2]}
    lines = [
        "UUID;Version;Name (de);Name (en);Bezugsgroesse;Bezugseinheit;Rohdichte (kg/m3);Modul;"
        "Szenario;GWP;AP;AP (A2);GWPtotal (A2);",
        *(
            f"p-1;1;Mörtel;Mortar;2;m3;2000,0;{m};{s};;;{acid.get((m, s), '')};{v};"
            for m, s, v in GWP
        ),
        "p-2;1;Strom;Grid mix;3,6;MJ;not available;B6;;0,5;0,001;;;",
        "p-3;1;Laster;;1000;kgkm;;A4;;0,09;;;;",
        "p-4;1;Holz;;1;qm;;A1-A3;;-7,5;;;;",
    ]
    return "\r\n".join(lines).encode("latin-1")


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, text in files.items():
            bundle.writestr(name, text)
    return path


def bundle(tmp_path, process_xml=None, flow_xml=None, **more):
    files = {
        "ILCD/processes/p.xml": process_xml or process(),
        "ILCD/flows/f.xml": flow_xml or flow(),
    }
    return zipped(
        tmp_path / "epd.zip", files | {f"ILCD/{name}.xml": text for name, text in more.items()}
    )


@pytest.fixture(params=["zip", "folder", "xml", "json", "export"])
def mortar(request, tmp_path):
    with zipfile.ZipFile(bundle(tmp_path)) as files:
        files.extractall(tmp_path / "loose")
    (tmp_path / "epd.json").write_text(as_json(), encoding="utf-8")
    (tmp_path / "export.csv").write_bytes(as_export())
    names = {"folder": "loose", "xml": "loose/ILCD/processes/p.xml", "export": "export.csv"}
    return tmp_path / names.get(request.param, f"epd.{request.param}")


def test_kilograms_become_cubic_metres_by_the_data_sets_density(mortar):
    result = using("mortar", 6000, "kg", data=mortar, method="ef-3.1")
    assert result.parts("gwp.by_module") == approx({"A1-A3": 600, "A4": 0, "A5": 0})
    assert result["ap"] == approx(9)
    assert result.lacks("ep") == ["mortar"]
    assert not result.warnings


def test_modules_are_chosen_and_only_one_scenario_counts(mortar):
    choice = {"use": "p-1", "modules": ["A1-A3", "A4", "A5"], "scenario": "far"}
    result = using("render", 2, "m3", data=mortar, items={"render": choice}, method="ef-3.1")
    assert result.parts("gwp.by_module") == {"A1-A3": 400, "A4": 50, "A5": 8}
    assert result.lacks("ap") == result.lacks("ap.by_module.A5") == ["render"]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"modules": ["A4"]}, 'the alternatives "near" and "far". Choose one'),
        ({"scenario": "afar"}, 'no scenario "afar"'),
        ({"use": "Mortal"}, 'Nearest: "Mortar"'),
    ],
)
def test_a_choice_that_cannot_be_followed_is_refused_before_the_run(tmp_path, choice, message):
    with pytest.raises(InputError, match=message):
        member(data=bundle(tmp_path), items={"mortar": choice})


def test_a_data_sets_default_scenario_serves(tmp_path):
    path = bundle(tmp_path, process(default="near"))
    assert using("mortar", 2, "m3", data=path, items={"mortar": {"modules": ["A4"]}})["gwp"] == 10


def test_waste_is_in_a5_once(tmp_path):
    path = bundle(tmp_path)
    assert using("mortar", 2, "m3", 0.2, data=path)["gwp.by_module.A5"] == approx(40)
    declared = using(
        "mortar", 2, "m3", 0.2, data=path, items={"mortar": {"modules": ["A1-A3", "A5"]}}
    )
    assert declared["gwp.by_module.A5"] == 8
    assert declared["inventory.mortar_m3"] == approx(2.2)
    assert "holds the waste of installing it" in declared.warnings


def test_a_declared_a4_beside_simulated_haulage_is_questioned(tmp_path):
    script = Script(uses=[("lay", "mortar", 2, "m3"), ("cart", "haulage", 9, "km")])
    choice = {"mortar": {"modules": ["A1-A3", "A4"], "scenario": "far"}}
    assert "take A4 out" in assess(script, data=bundle(tmp_path), items=choice).warnings


def test_parts_of_the_product_stage_count_only_if_all_three_are_there(tmp_path):
    parts = [("A1", "", "1"), ("A2", "", "2"), ("A3", "", "3")]
    path = bundle(tmp_path, process({GWP_A2: parts, AP_A1: parts[:2]}))
    result = using("mortar", 2, "m3", data=path)
    assert (result["gwp"], result.lacks("ap")) == (6, ["mortar"])


def test_cmls_acidification_is_not_added_to_tracis_though_the_unit_is_the_same(tmp_path):
    path = bundle(tmp_path, process({GWP_A2: GWP, AP_A1: [("A1-A3", "", "4")]}))
    assert using("mortar", 2, "m3", data=path)["ap"] == 4
    result = using("mortar", 2, "m3", data=path, method="traci-2.1")
    assert (result["gwp"], result.lacks("ap")) == (400, ["mortar"])


@pytest.mark.parametrize(
    ("flow_xml", "message"),
    [(flow("&gt; 500"), 'nothing to convert "kg"'), ("<other/>", "does not say what amount")],
)
def test_an_amount_that_cannot_be_converted_is_refused_by_name(tmp_path, flow_xml, message):
    result = using("mortar", 1, "kg", data=bundle(tmp_path, flow_xml=flow_xml))
    assert result.lacks("gwp") == ["mortar"]
    assert message in result.warnings


def test_a_unit_is_followed_through_the_archives_own_files(tmp_path):
    identity = "<dataSetInformation><UUID>{}</UUID></dataSetInformation>".format
    weight = f"""<flowPropertyDataSet>{identity("w")}
        <referenceToReferenceUnitGroup refObjectId="g"/></flowPropertyDataSet>"""
    group = f"""<unitGroupDataSet>{identity("g")}
        <referenceToReferenceUnit>1</referenceToReferenceUnit>
        <units><unit dataSetInternalID="0"><name>kg</name></unit>
        <unit dataSetInternalID="1"><name>t</name></unit></units></unitGroupDataSet>"""
    path = bundle(tmp_path, flow_xml=flow(property_uuid="w"), weight=weight, group=group)
    assert using("mortar", 1000, "kg", data=path)["gwp"] == approx(200)


def test_the_newest_version_counts_once_and_a_lone_data_set_goes_by_its_files_name(tmp_path):
    newer = process({GWP_A2: [("A1-A3", "", "100")]}, version="01.10.000")
    path = zipped(
        tmp_path / "render.zip", {"p.xml": newer, "f.xml": flow(), "__MACOSX/._p.xml": "?"}
    )
    for name in ("Mörtel", "render"):
        assert using(name, 2, "m3", data=[bundle(tmp_path), path])["gwp"] == 100


def test_an_exports_services_and_odd_reference_amounts(tmp_path):
    (tmp_path / "export.csv").write_bytes(as_export())
    uses = [("a", "electricity", 10, "kWh"), ("a", "laster", 100, "tkm"), ("a", "holz", 2, "m2")]
    result = assess(Script(uses=uses), data=tmp_path / "export.csv", items={"electricity": "Strom"})
    assert result.parts("gwp.by_module") == approx({"A1-A3": -15, "A4": 9, "A5": 5})
    assert 'GWP of "holz" holds a credit for stored biogenic carbon' in result.warnings


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "has a DOCTYPE"),
        ("a.xml", "<processDataSet>", "not valid XML"),
        ("a.xml", "<html/>", "no ILCD.EPD process"),
        ("a.json", "{", "not valid JSON"),
        ("a.json", "[" * 100_000, "not valid JSON"),
        ("a.json", '{"processInformation": 3}', "no ILCD.EPD process"),
        ("a.zip", "PK and no more", "zip cannot be read"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_no_data_set_is_refused(tmp_path, name, content, message):
    (tmp_path / name).write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_data(tmp_path / name)


def test_an_archive_is_read_under_its_limits_and_never_unpacked(tmp_path, monkeypatch):
    large = zipped(tmp_path / "large.zip", {"p.xml": " " * (archive.MAX_FILE_BYTES + 1)})
    with pytest.raises(InputError, match="limit of 16 MiB"):
        read_data(large)
    odd = zipped(tmp_path / "odd.zip", {"../p.xml": process(), "f.xml": flow()})
    assert read_data(odd).datasets[0].name == "Mortar"
    assert not (tmp_path.parent / "p.xml").exists()
    monkeypatch.setattr(archive, "MAX_FILES", 1)
    with pytest.raises(InputError, match="more than the limit"):
        read_data(bundle(tmp_path))


def test_every_expected_value_of_the_real_samples_is_read(shared):
    folder = shared / "samples" / "epd"
    with (folder / "expected_gwp.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    expected, found = {}, {}
    for row in rows:
        datasets = read_data(folder / row["file"]).datasets
        (dataset,) = [one for one in datasets if len(datasets) == 1 or row["dataset"] in one.names]
        assert f"{dataset.declared.value:g} {dataset.declared.unit}" == row["per"]
        assert row["dataset"].split()[0] in dataset.name
        expected[dataset.uuid, row["module"], row["scenario"]] = float(row["kgco2e"])
        found |= {
            (dataset.uuid, cell.module, cell.scenario): value
            for cell, value in dataset.values.items()
            if cell.measure.indicator == "gwp"
        }
    assert found == approx(expected, rel=1e-14) and len(expected) == len(rows)


@pytest.mark.parametrize(
    ("file", "name", "amount", "unit", "kg"),
    [
        ("oekobaudat_api_concrete_c20_25.json", None, 2297, "kg", 146.75360187405067),
        ("ibu_parquet_a2.zip", None, 77, "kg", 65.29),
        ("epditaly_eps_scenarios_a1.zip", None, 35, "kg", 686),
        ("oekobaudat_generic_lime", None, 1, "t", 1458.89833121899),
        (
            "OBD_2020_II_excerpt.csv",
            "Konstruktionsvollholz (Durchschnitt DE)",
            1,
            "m3",
            -711.650899,
        ),
        ("OBD_2020_II_excerpt.csv", "Kies 2/32", 1, "m3", 1850 * 0.00285398232640141),
        ("OBD_2020_II_excerpt.csv", "LKW", 1, "tkm", 0.0896859880375202),
        ("OBD_2020_II_excerpt.csv", "Electricity grid mix 2018", 1, "kWh", 0.525499972134526),
    ],
)
def test_real_samples_in_a_run(shared, file, name, amount, unit, kg):
    path = shared / "samples" / "epd" / file
    assert using("it", amount, unit, data=path, items={"it": name or file})["gwp"] == approx(kg)
