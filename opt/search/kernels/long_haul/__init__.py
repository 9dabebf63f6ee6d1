"""Route evaluation for long haul, in which a route is a list of steps: a departure, any number of
charges, pickups and drop-offs, with a driver's clocks. It is compiled apart from the evaluation of
the paper's model, so that neither pays for the other. `evaluators` chooses between the two.
"""
