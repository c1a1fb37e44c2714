"""A program that has Numba compile the kernel, and writes the object code to standard output.

A `World` becomes a pointer to a list of pointers, one for each table, so that the machine code
needs neither Python nor Numba to run and a later process can load it in a few milliseconds.
"""

import gc
import operator
import os
import sys
import threading
from dataclasses import fields
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate

from operation_federate.simulator.kernel import (
    activities,
    evaluate,
    loop,
    numerics,
    outlook,
    quantiles,
    queues,
    units,
)
from operation_federate.simulator.kernel.layout import DTYPES
from operation_federate.simulator.kernel.native import ENTRY, host_machine
from operation_federate.simulator.kernel.records import World

_OPTIONS = {"error_model": "numpy", "_nrt": False, "boundscheck": False}
_TABLES = [field.name for field in fields(World)]
_BYTES = ir.IntType(8).as_pointer()


class _WorldType(types.Type):  # type: ignore[misc]
    pass


class _Rows(types.CPointer):  # type: ignore[misc]
    """A pointer to records. Indexing it gives a reference to one, as with an array."""


def _table_type(name: str) -> Any:
    row = numba.from_dtype(DTYPES[name])
    return _Rows(row) if DTYPES[name].names else types.CPointer(row)


class _WorldAttributes(AttributeTemplate):  # type: ignore[misc]
    key = _WorldType

    def generic_resolve(self, _: Any, name: str) -> Any:
        return _table_type(name) if name in DTYPES else None


def _load_table(context: Any, builder: Any, _: Any, world: Any, name: str) -> Any:
    pointers = builder.bitcast(world, _BYTES.as_pointer())
    pointer = builder.load(builder.gep(pointers, [ir.IntType(64)(_TABLES.index(name))]))
    pointer.set_metadata("invariant.load", builder.module.add_metadata([]))
    return builder.bitcast(pointer, context.get_value_type(_table_type(name)))


def _find_row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows, index_type = signature.args
    first = builder.bitcast(arguments[0], context.get_value_type(rows.dtype))
    return builder.gep(first, [context.cast(builder, arguments[1], index_type, types.intp)])


def _square_root(_: Any, x: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        root = builder.module.declare_intrinsic("llvm.sqrt", [ir.DoubleType()])
        return builder.call(root, arguments)

    return types.float64(types.float64), generate


def _teach_numba() -> None:
    extending.register_model(_WorldType)(extending.models.OpaqueModel)
    extending.register_model(_Rows)(extending.models.OpaqueModel)
    extending.infer_getattr(_WorldAttributes)
    extending.lower_getattr_generic(_WorldType)(_load_table)
    extending.lower_builtin(operator.getitem, _Rows, types.Integer)(_find_row)
    root = extending.intrinsic(_square_root)
    extending.overload(numerics.sqrt, _OPTIONS, strict=False)(lambda x: lambda x: root(x))
    for module in (numerics, quantiles, evaluate, queues, units, activities, outlook, loop):
        for function in vars(module).values():
            if function is numerics.sqrt or not isinstance(function, FunctionType):
                continue
            if function.__module__ == module.__name__:
                extending.register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function)


def compile_kernel() -> bytes:
    """The object code of `loop.advance`, as a C function that takes the list of tables."""
    _teach_numba()
    function = numba.cfunc(types.void(_WorldType("World")), **_OPTIONS)(loop.advance)
    module = llvm.parse_assembly(function.inspect_llvm())
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == function.native_name:
            symbol.name = ENTRY
        elif not symbol.is_declaration:
            symbol.linkage = "internal"
    machine, _ = host_machine()
    # The first round proves that no function fails, which lets the second drop the error paths.
    for level in (1, 3):
        builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(level))
        builder.getModulePassManager().run(module, builder)
    outside = [
        symbol.name
        for symbol in (*module.functions, *module.global_variables)
        if symbol.is_declaration and not symbol.name.startswith("llvm.")
    ]
    if outside:
        raise RuntimeError(f"the compiled kernel would depend on {', '.join(outside)}")
    return bytes(machine.emit_object(module))


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()
    sys.stdout.buffer.write(compile_kernel())
