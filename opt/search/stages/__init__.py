"""The stages of a search, one to a file. `strategy` puts them in order."""
