"""Checks and verdicts for a fleet in which each vehicle drives its own rounds."""
