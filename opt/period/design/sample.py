"""The days on which the design is chosen, and how many days each stands for."""

from collections.abc import Sequence

import numpy as np

from haulwatt.opt.period.jobs import Sizing


def choose_sample(sizings: Sequence[Sizing], most: int) -> dict[int, float]:
    """The hardest days count for themselves. The rest stand for slices of like work.

    The slices narrow towards the busy end, since that is where the last truck earns its keep.
    """
    if len(sizings) <= most:
        return dict.fromkeys(range(len(sizings)), 1.0)
    trucks, work, energy = np.array([sizing[:3] for sizing in sizings]).T
    hard = {int(figure.argmax()) for figure in (trucks, work, energy)}
    rest = [day for day in np.argsort(-work, kind="stable").tolist() if day not in hard]
    edges = np.linspace(0, 1, max(most - len(hard), 1) + 1) ** 1.3 * len(rest)
    slices = [part for part in np.split(rest, np.ceil(edges[1:-1]).astype(int)) if len(part)]
    typical = {int(part[len(part) // 2]): float(len(part)) for part in slices}
    return dict(sorted((dict.fromkeys(hard, 1.0) | typical).items()))
