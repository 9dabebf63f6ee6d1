"""What a depot's nights cost, by one quick program, for choosing among designs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from haulwatt.opt.depot.meter import Meter
from haulwatt.opt.depot.needs import Night
from haulwatt.opt.depot.program import Program, UnsolvedError
from haulwatt.opt.depot.schedule import in_any_order


class Estimate(NamedTuple):
    bill: float  # for energy and the demand charge
    price: float | None  # of one more unit of energy, on average over the trucks
    piles: int


def estimate_nights(
    nights: Sequence[Night], meter: Meter, weights: Sequence[float]
) -> Estimate | None:
    """Price the nights, each at its weight. A curve's bands may come in any order here."""
    program = Program(nights, [in_any_order(night) for night in nights], meter)
    try:
        power, price = program.cheapest_and_its_price(np.array(weights))
    except UnsolvedError:
        return None
    peaks = meter.added_peaks(program.slots, program.loads(power))
    bill = float(program.bills(power) @ weights + meter.demand @ peaks)
    return Estimate(bill, price, max(len(night.needs) for night in nights))
