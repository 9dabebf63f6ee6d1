"""What can be proven without a search: which tasks no truck can serve, which limits contradict each
other, and what would mend it.
"""
