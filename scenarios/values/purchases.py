"""What a purchase costs over a part of its life."""

import math

from haulwatt.scenarios.scenario import Price

YEAR = 365.25 * 1440  # minutes, as Pint has it


def share_of_price(period: float, lifetime: float, interest: float) -> float:
    """Return the equal payment that clears the price, with yearly interest, within its life."""
    if not interest:
        return period / lifetime
    return period / YEAR * interest / -math.expm1(-lifetime / YEAR * math.log1p(interest))


def lifetime_for(share: float, period: float, interest: float) -> float:
    """Invert `share_of_price`. The life is infinite if payments meet only the interest."""
    if not interest:
        return period / share
    owed = interest * period / YEAR / share
    return -YEAR * math.log1p(-owed) / math.log1p(interest) if owed < 1 else math.inf


def net_price(purchase: float, lifetime: float, grant: float, resale: float) -> Price:
    if min(grant, resale) < 0:
        raise ValueError("has a grant or a resale below 0.")
    if grant + resale > purchase:
        raise ValueError("gets more from its grant and resale than it costs. Check those figures.")
    return Price.of(purchase - grant, lifetime, resale)


def present_value(amount: float, later: float, interest: float) -> float:
    """Return what an amount is worth today if it comes that many minutes later."""
    return amount * math.exp(-later / YEAR * math.log1p(interest))
