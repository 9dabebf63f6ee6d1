"""Other routing tools, each run as a program of its own.

Each takes SCENARIO OUTPUT SECONDS SEED [PLAN], and appends a line of JSON to OUTPUT for every
better plan that it finds: the seconds so far, and the plan.
"""
