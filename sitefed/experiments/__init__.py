"""Many federations for one question: sweeps and screening, here or on a cluster.

`scenarios` says what to run. `jobs` cuts that into chunks for an engine (`local` or `cluster`) and
keeps them in a `store`. `sweep` and `sensitivity` ask the questions, and `judging` picks the best.
"""
