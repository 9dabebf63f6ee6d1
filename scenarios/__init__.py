"""The problem and its answer as plain types: `Scenario`, `Plan`, `Network`, `Units` and the errors.
The loose files are all that the optimizer and the simulation need. The folders turn users' files
into those types, from the bottom up: `values`, `keys`, `tables`, `roads`, `readers`.
"""
