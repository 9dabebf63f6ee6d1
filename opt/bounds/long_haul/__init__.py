"""The bound for long haul, in two parts that add up: routes without sites but with drivers' hours,
and each load's share of the stations that it cannot do without.
"""
