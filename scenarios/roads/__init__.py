"""Readers for each kind of road data. All of them give `Roads`."""
