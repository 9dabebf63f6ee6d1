"""`make bench`: haulwatt and its peers, every plan costed by the simulation."""
