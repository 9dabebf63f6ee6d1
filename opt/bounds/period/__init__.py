"""The parts of a period's lower bound: each day is relaxed, and bounded for every size of fleet."""
