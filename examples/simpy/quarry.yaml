# The SimPy script as the operation of a model, so that it can be run, swept and reported like one.
name: Quarry in SimPy

federates:
  quarry:
    command: python quarry.py
    parameters: {trucks: 4}

emissions:
  epa-nonroad: {year: 2026}
