"""A run-time infrastructure in the manner of IEEE 1516: a broker, and the client that joins it.

Names load on first use, so a broker never imports NumPy and a run in memory never imports ZeroMQ.
"""

import importlib
from typing import TYPE_CHECKING, Any

from rti.errors import FederationError, RecordingError, RtiError, UsageError
from rti.limits import FOREVER

if TYPE_CHECKING:
    from rti.broker import Broker
    from rti.columns import Columns, Text
    from rti.delivery import Delivery, Event
    from rti.errands import abort, create, destroy, status
    from rti.federate import Federate
    from rti.link import Link
    from rti.memory import MemoryBroker
    from rti.model import Interaction, ObjectClass, ObjectModel
    from rti.recording import play, read_header, record
    from rti.security import make_keys

__all__ = [
    "FOREVER",
    "Broker",
    "Columns",
    "Delivery",
    "Event",
    "Federate",
    "FederationError",
    "Interaction",
    "Link",
    "MemoryBroker",
    "ObjectClass",
    "ObjectModel",
    "RecordingError",
    "RtiError",
    "Text",
    "UsageError",
    "abort",
    "create",
    "destroy",
    "make_keys",
    "play",
    "read_header",
    "record",
    "status",
]

_HOMES = {
    "broker": ("Broker",),
    "columns": ("Columns", "Text"),
    "delivery": ("Delivery", "Event"),
    "errands": ("abort", "create", "destroy", "status"),
    "federate": ("Federate",),
    "link": ("Link",),
    "memory": ("MemoryBroker",),
    "model": ("Interaction", "ObjectClass", "ObjectModel"),
    "recording": ("play", "read_header", "record"),
    "security": ("make_keys",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"rti.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'rti' has no attribute {name!r}")
