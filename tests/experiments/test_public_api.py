import re

import sitefed


def test_every_public_name_is_there_and_on_the_page(examples):
    page = (examples.parent / "docs" / "experiments.md").read_text("utf-8")
    table = page.partition("## Python")[2].partition("\n## ")[0]
    documented = set(re.findall(r"`(\w+)", "".join(re.findall(r"(?m)^\|[^|]*", table))))
    assert documented == set(sitefed.__all__)
    assert all(callable(getattr(sitefed, name)) for name in sitefed.__all__)


def test_replay_from_python(cli, tmp_path):
    log, fleet = tmp_path / "log.csv", tmp_path / "fleet.csv"
    log.write_text("unit,start,end,activity\nt,0,2,haul\nt,3,4,haul\n", "utf-8")
    fleet.write_text("unit,type,power,model_year\nt,truck,300 hp,2010\n", "utf-8")
    found = sitefed.replay(log, fleet, time_unit="h", mapping={"gaps": "idle"}, in_process=True)
    assert found.metrics["hours.t.haul"]["mean"] == 3
    flags = ["--fleet", fleet, "--time-unit=h", "--gaps=idle", "--in-process", "--json"]
    assert found.metrics == cli("replay", log, *flags).json["metrics"]
