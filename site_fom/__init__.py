"""The federation object model: equipment, its events, and the ledger that turns them into hours."""

from site_fom.equipment import Equipment
from site_fom.objects import OBJECT_MODEL

__all__ = ["OBJECT_MODEL", "Equipment"]
