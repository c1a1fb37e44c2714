"""A world and the kernel that runs it, in Python or in machine code, with a switch at any pause."""

import ctypes
from dataclasses import replace

import numpy as np

from operation_federate.simulator.kernel import loop, native
from operation_federate.simulator.kernel.layout import DTYPES, Table, to_rows, to_table
from operation_federate.simulator.kernel.records import Run, World


class Machine:
    """`run` may be read and changed between calls. Other tables go through `table` and `put`."""

    def __init__(self, run: Run, tables: dict[str, Table]) -> None:
        self.run = replace(run)
        self._tables = {"run": to_table("run", [run]), **tables}
        self._world: World | None = None
        self._kernel: native.Kernel | None = None
        self._addresses: Table | None = None

    @property
    def compiled(self) -> bool:
        return self._kernel is not None

    @property
    def world(self) -> World:
        """The tables as the uncompiled kernel sees them."""
        if self._world is None:
            self._world = World(**{name: to_rows(name, self._tables[name]) for name in DTYPES})
            self._world.run = [self.run]
        return self._world

    def table(self, name: str) -> Table:
        if self._world is not None and DTYPES[name].names:
            self._tables[name] = to_table(name, getattr(self._world, name))
        return self._tables[name]

    def put(self, name: str, table: Table) -> None:
        self._tables[name], self._addresses = table, None
        if self._world is not None:
            setattr(self._world, name, to_rows(name, table))

    def grow(self, name: str, length: int) -> Table:
        """A table with zeros added up to a length. Changes to it must be `put` back."""
        table = np.zeros(length, DTYPES[name])
        old = self.table(name)
        table[: len(old)] = old
        self.put(name, table)
        return table

    def compile(self) -> None:
        self._kernel = native.load()
        if self._world is not None:
            self._tables = {name: self.table(name) for name in DTYPES}
            self._world = None

    def advance(self) -> int:
        """Run the kernel, and give the reason why it returned."""
        if self._kernel is None:
            loop.advance(self.world)
            return self.run.status
        if self._addresses is None:
            addresses = [self._tables[name].ctypes.data for name in DTYPES]
            self._addresses = np.array(addresses, ctypes.c_size_t)
        self._tables["run"][:] = to_table("run", [self.run])
        self._kernel(self._addresses.ctypes.data)
        self.run = Run(*self._tables["run"].item(0))
        return self.run.status
