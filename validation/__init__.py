"""Plan against trace to findings."""
