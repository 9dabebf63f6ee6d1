"""The default method: compiled annealing, with set partitioning on top."""
