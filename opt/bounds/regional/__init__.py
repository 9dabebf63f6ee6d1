"""Branch and price for regional routes, which charge only after a drop-off."""
