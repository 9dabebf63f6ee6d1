"""Running long work: on local processes or a Dask cluster, with progress on screen, and ending in
good order on a signal.
"""
