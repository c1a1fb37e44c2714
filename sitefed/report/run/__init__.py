"""The report of one run or replay."""
