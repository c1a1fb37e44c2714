"""The emission federate: hours to fuel and exhaust, through pluggable databases."""

from emission_federate.conformance import check_database
from emission_federate.database import Change, Database, Options, Rates, Step, Unknown, Use
from emission_federate.standards import tier_of

__all__ = [
    "Change",
    "Database",
    "Options",
    "Rates",
    "Step",
    "Unknown",
    "Use",
    "check_database",
    "tier_of",
]
