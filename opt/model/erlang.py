"""The wait that a plan allows for at a site with other people's trucks."""


def mean_wait(piles: int, busy: float, stay: float) -> float:
    """Return Erlang C's mean wait, by way of the recursion for Erlang B."""
    if not busy:
        return 0.0
    inverse = 1.0  # of the chance that a truck would be turned away, if there were no queue
    for pile in range(1, piles + 1):
        inverse = 1.0 + inverse * pile / (piles * busy)
    waits = 1.0 / (inverse * (1.0 - busy) + busy)
    return waits * stay / (piles * (1.0 - busy))
