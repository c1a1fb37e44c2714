"""Which emission standard an engine meets: as stated, or as was usual in its model year."""

from emission_federate.database import Unknown, needed_power_kw
from emission_federate.shipped import Row, constants, horsepower, in_bin, rows, select
from site_fom.equipment import Equipment

NO_STANDARD = "It has no `model_year`, `tier` or `stage`. Give one of them."


def stated_tier(machine: Equipment) -> str | None:
    """The US tier that the user gave, or the counterpart of the EU Stage that the user gave."""
    if machine.tier is not None:
        return machine.tier
    pairs = select("tier_and_stage", stage=machine.stage or "")
    return pairs[0]["tier"] if pairs else None


def stated_stage(machine: Equipment) -> str | None:
    if machine.stage is not None:
        return machine.stage
    pairs = select("tier_and_stage", tier=machine.tier or "")
    return pairs[0]["stage"] if pairs else None


def technology_mix(hp: float, model_year: int | None) -> dict[str, float]:
    """The shares of EPA's engine technologies among a model year's sales (TECH-EXH.DAT)."""
    if model_year is None:
        raise Unknown(NO_STANDARD)
    sized = [row for row in rows("nonroad/tech_fractions") if in_bin(row, hp)]
    if not sized:
        raise Unknown(f"{hp:,g} hp is beyond EPA's tables. Check the power and its unit.")
    sold = [row for row in sized if int(row["first_model_year"]) <= model_year]
    if not sold:
        raise Unknown(f"Model year {model_year} is before EPA's tables. Write it with four digits.")
    latest = max(row["first_model_year"] for row in sold)
    return {r["tech"]: float(r["fraction"]) for r in sold if r["first_model_year"] == latest}


def commonest(mix: dict[str, float]) -> str:
    """The technology with the largest share; of two equal ones, the older."""
    return max(mix, key=mix.__getitem__)


def tier_of(machine: Equipment) -> str:
    """The stated US tier, or else the commonest one for the machine's power and model year.

    Raises Unknown if the machine is not described well enough.
    """
    if (tier := stated_tier(machine)) is not None:
        return tier
    hp = horsepower(needed_power_kw(machine))
    technology = commonest(technology_mix(hp, machine.model_year))
    tiers = select("nonroad/tiers", tech=technology, substitute="")
    return next((row["tier"] for row in tiers if in_bin(row, hp)), "0")


def in_band(row: Row, power_kw: float) -> bool:
    """Europe's power bands include their lower end, except that 560 kW is in the band below."""
    low, high = float(row["power_min_kw"]), float(row["power_max_kw"] or "inf")
    top = float(rows("emep/base")[-1]["power_min_kw"])
    power_kw = round(power_kw, 6)
    return high == top if power_kw == top else low <= power_kw < high


def usual_stage(power_kw: float, model_year: int | None) -> str:
    """The latest Stage that new engines had to meet in the middle of the model year."""
    if model_year is None:
        raise Unknown(NO_STANDARD)
    first_year = constants("emep/constants")["first_year"]
    if model_year < first_year:
        raise Unknown(f"The tables by Stage start with model year {first_year:g}.")
    required = [
        row["stage"]
        for row in rows("emep/stage_dates")
        if in_band(row, power_kw) and row["placing_on_market_from"] <= f"{model_year}-07-01"
    ]
    return required[-1] if required else "0"


def stage_of(machine: Equipment) -> str:
    return stated_stage(machine) or usual_stage(needed_power_kw(machine), machine.model_year)
