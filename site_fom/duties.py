"""The words in which events describe what a unit is doing, and the clock that they use."""

US_PER_SECOND = 1_000_000
US_PER_HOUR = 3600 * US_PER_SECOND
US_PER_DAY = 24 * US_PER_HOUR

# Any other duty is a named cycle, such as `haul_soil`.
DUTIES = ("off", "idle", "low", "medium", "high", "full", "work")

# Fractions of rated power, after Yi et al. (2017) and Lee et al. (2019). `work` varies by type.
LOAD_FRACTIONS = {"off": 0.0, "idle": 0.10, "low": 0.25, "medium": 0.35, "high": 0.45, "full": 1.0}

# The duty of an hour that no event describes. It makes every total that needs it incomplete.
UNKNOWN = "unknown"

WAITING = "waiting"
OFF_SHIFT = "off_shift"  # On site with the engine off: it has hours, but no cost.
AWAY = "away"  # Not on site: it has neither.
UNACCOUNTED = "unaccounted"
RESERVED_ACTIVITIES = (WAITING, OFF_SHIFT, AWAY, UNACCOUNTED)
