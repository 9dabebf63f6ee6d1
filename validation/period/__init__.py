"""Plans of many days: checks on the roster and the nights, and figures and text across days."""
