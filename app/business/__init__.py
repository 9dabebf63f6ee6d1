"""The business case: a plan beside diesel, the order in which to build, and how firm its stations
are. Each answer has a file for its verb and one for its result.
"""
