"""A stop's predicted times and charge, in the scenario's units."""

from collections.abc import Mapping

from immutabledict import immutabledict

from haulwatt.opt.scale import Scale


def expected(scale: Scale, soc: float, **times: float) -> Mapping[str, float]:
    shown = {k: scale.lasting(t) if k == "wait" else scale.on_clock(t) for k, t in times.items()}
    return immutabledict(shown | {"soc": scale.in_battery(soc)})
