"""A replayed solution as a plan, with the optimizer's own predictions and its bill in parts."""
