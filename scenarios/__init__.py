"""The problem: scenarios, plans, road networks and their files."""
