"""A design is the fleet and the piles that are bought once for all days. This folder chooses it."""
