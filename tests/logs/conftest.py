import pytest

FLEET = """unit,fuel_rate.work (L/h),fuel_rate.idle (L/h)
crane,10,1
truck,20,2
"""


class Replayed:
    def __init__(self, finished):
        self.json = finished.json
        self.metrics = self.json["metrics"]
        self.warnings = "\n".join(self.json["warnings"])

    def __getitem__(self, name):
        return self.metrics[name]["mean"]

    def hours(self, group):
        """The group's hours by activity, without the zeros."""
        prefix = f"hours.{group}."
        names = [name for name in self.metrics if name.startswith(prefix) and self[name] > 1e-8]
        return {name.removeprefix(prefix): round(self[name], 6) for name in names}

    @property
    def fuel(self):
        return round(self["fuel-rate.fuel_l"], 6)

    @property
    def lacking(self):
        return self.metrics["fuel-rate.fuel_l"].get("incomplete", [])


@pytest.fixture
def replay_file(cli):
    return lambda *arguments: Replayed(cli("replay", *arguments, "--in-process", "--json"))


@pytest.fixture
def log_arguments(tmp_path, monkeypatch):
    """Write a log and its companions, and give the command's arguments."""
    monkeypatch.chdir(tmp_path)

    def call(log, *options, fleet=FLEET, **files):
        rows = "\n".join(row.strip() for row in log.strip().splitlines())
        (tmp_path / "log.csv").write_text(rows, encoding="utf-8")
        for name, text in {"fleet": fleet, **files}.items():
            if text is not None:
                path = tmp_path / f"{name}.{'yaml' if name in ('mapping', 'model') else 'csv'}"
                path.write_text(text, encoding="utf-8")
                options += (f"--{name}", path.name)
        return "log.csv", "--db", "fuel-rate", *options

    return call


@pytest.fixture
def replay(log_arguments, replay_file):
    return lambda *arguments, **files: replay_file(*log_arguments(*arguments, **files))


@pytest.fixture
def refusal(log_arguments, cli):
    def call(*arguments, **files):
        finished = cli("replay", *log_arguments(*arguments, **files), "--in-process")
        assert (finished.status, finished.out) == (2, "")
        return finished.err

    return call
