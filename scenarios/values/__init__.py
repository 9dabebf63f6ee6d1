"""One text to one value: a number, a quantity with its unit, a date or a time of day. A text fits a
grammar whole, or it is refused.
"""
