"""Steady-state queueing formulas. `offered` is arrival rate times mean charging time."""

import math


def erlang_c(offered: float, piles: int) -> float:
    """Return the chance of having to wait, with exponential gaps and charging times."""
    blocked = 1.0
    for pile in range(1, piles + 1):
        blocked = offered * blocked / (pile + offered * blocked)
    return blocked / (1 - offered / piles * (1 - blocked))


def erlang_wait(offered: float, piles: int, charging: float) -> float:
    return erlang_c(offered, piles) * charging / (piles - offered)


def erlang_percentile(offered: float, piles: int, charging: float, share: float) -> float:
    chance = erlang_c(offered, piles)
    return math.log(max(chance / (1 - share), 1.0)) * charging / (piles - offered)


def pollaczek_khinchine(offered: float, charging: float, charging_cv: float) -> float:
    """Return the mean wait at one pile, with exponential gaps and any charging times."""
    return offered / (1 - offered) * (1 + charging_cv**2) / 2 * charging


def allen_cunneen(
    offered: float, piles: int, charging: float, gap_cv: float, charging_cv: float
) -> float:
    """Return an approximate mean wait, for any gaps and charging times."""
    return erlang_wait(offered, piles, charging) * (gap_cv**2 + charging_cv**2) / 2


def limited_queue(offered: float, piles: int, max_queue: int, charging: float) -> dict[str, float]:
    """Return the figures of M/M/c/K. Waits are those of the trucks that stay."""
    logs = [0.0]  # of each number of trucks at the station, up to a common factor
    for trucks in range(1, piles + max_queue + 1):
        logs.append(logs[-1] + math.log(offered / min(trucks, piles)))
    highest = max(logs)
    weights = [math.exp(value - highest) for value in logs]
    staying = math.fsum(weights[:-1])
    queued = math.fsum(waiting * weight for waiting, weight in enumerate(weights[piles:]))
    return {
        "mmck": queued / staying * charging / offered,
        "mmck_waiting": math.fsum(weights[piles:-1]) / staying,
        "mmck_driving_on": weights[-1] / math.fsum(weights),
    }
