"""Road files to a network, one file per format and each by that format's own spec; and how a
scenario's places are tied to those roads.
"""
