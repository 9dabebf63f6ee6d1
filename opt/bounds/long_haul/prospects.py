"""For each task, what no way on from its pickup can cost less than. It prunes the labels."""

from typing import Any

import numpy as np

from haulwatt.opt.runtime.compiling.decorators import inline

SWEEPS = 12  # after which the prospects are taken to have a loop that pays


@inline
def prospect_at(net: Any, prospect: Any, task: int, time: float) -> float:
    slice_ = int((time - net.shift_start) * net.slices_a_time)
    return float(prospect[min(slice_, len(prospect) - 1), task])


@inline
def look_ahead(net: Any, prospect: Any, first: int, last: int) -> None:
    """Fill in the prospects for routes that end at the depots `first` to `last`."""
    if net.slices_a_time:
        _by_time_left(net, prospect, first, last)
        return
    for task in range(net.tasks):
        prospect[0, task] = _way_home(net, task, net.shift_start, first, last)
    for _ in range(SWEEPS):
        settled = True
        for task in net.latest_first:
            best = prospect[0, task]
            for then in range(net.tasks):
                onward = net.legs[task, then].least - net.job[then].price + prospect[0, then]
                best = min(best, onward)
            if best < prospect[0, task]:
                prospect[0, task], settled = best, False
        if settled:
            return
    for task in range(net.tasks):
        prospect[0, task] = -np.inf


@inline
def _by_time_left(net: Any, prospect: Any, first: int, last: int) -> None:
    """Work back from the shift's end, in slices of time that are shorter than any task."""
    for task in range(net.tasks):
        prospect[len(prospect) - 1, task] = np.inf  # that slice begins after the end
    for slice_ in range(len(prospect) - 2, -1, -1):
        time = net.shift_start + slice_ / net.slices_a_time
        for task in range(net.tasks):
            best, done = _way_home(net, task, time, first, last), time + _length(net.job[task])
            for then in range(net.tasks):
                leg, job = net.legs[task, then], net.job[then]
                if leg.least < np.inf:
                    onward = prospect_at(net, prospect, then, max(done + leg.time, job.start))
                    best = min(best, leg.least - job.price + onward)
            prospect[slice_, task] = best


@inline
def _way_home(net: Any, task: int, time: float, first: int, last: int) -> float:
    best = np.inf
    for depot in range(first, last + 1):
        leg, home = net.legs[task, depot], net.job[depot]
        if time + _length(net.job[task]) + leg.time <= home.latest:
            best = min(best, leg.least + home.price)
    return best


@inline
def _length(job: Any) -> float:
    return float(job.loading + job.drive + job.unloading)
