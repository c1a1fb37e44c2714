"""The discrete-event simulator: from a model file to the events of its operation.

`spec` validates the keys, `builder` turns them into the tables of a `blueprint`, `kernel` runs
those, `simulation` drives the kernel, and `operation` publishes what comes out.
"""

from operation_federate.simulator.operation import Operation, prepare

__all__ = ["Operation", "prepare"]
