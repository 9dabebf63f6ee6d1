"""The keys of a TOML or JSON document, each read as its type or quantity, and the log of how they
were read and of every problem met.
"""
