"""Sources of events that are other people's programs.

`reporter` is what all of them report through, `guest` is the same for one that takes part in the
runs of another, and the rest adapt SimPy, OpenCLSim, FMUs and JSON lines to these two.
"""
