"""Figures on Matplotlib: one function each, for the report, notebooks and image files alike."""
