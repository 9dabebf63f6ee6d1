"""Drivers who react on a sampled day: what they know, what they decide, and what they drive."""
