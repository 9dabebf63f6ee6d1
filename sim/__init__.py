"""The SimPy model: a scenario and a plan's decisions to a trace, and the trace to a bill. It
follows the decisions whatever happens, judges nothing, and never imports the optimizer.
"""
