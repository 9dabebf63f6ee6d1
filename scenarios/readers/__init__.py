"""Rows and keys to the types: scenarios, plans, tasks, sites and logs of charging sessions. Each
checks what it reads, so the types need not.
"""
