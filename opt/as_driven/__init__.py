"""Which vehicles go electric, and when they charge, where each drives its own rounds."""
