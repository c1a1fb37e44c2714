"""The simulation kernel: one source that runs as plain Python and as machine code.

`loop.advance` and all that it calls keep to what Numba compiles, and to three rules that make both
ways give the same bits:

- They allocate nothing, raise nothing and never ask for a length. All state is in a `World`, whose
  tables are lists of objects in Python and arrays of records in machine code.
- They use only arithmetic that IEEE 754 rounds exactly: + - * / and the square root. `numerics`
  builds logarithms and the rest from those, since one libm differs from the next.
- They guard every division and every conversion to an integer, where Python would raise.
"""
