"""What a purchase costs over a part of its life."""

import math

YEAR = 365.25 * 1440  # minutes, as Pint has it


def share_of_price(period: float, lifetime: float, interest: float) -> float:
    """Equal payments that clear the price, with yearly interest, by the end of its life."""
    if not interest:
        return period / lifetime
    return period / YEAR * interest / -math.expm1(-lifetime / YEAR * math.log1p(interest))


def lifetime_for(share: float, period: float, interest: float) -> float:
    """The inverse. It is infinite where the payments meet no more than the interest."""
    if not interest:
        return period / share
    owed = interest * period / YEAR / share
    return -YEAR * math.log1p(-owed) / math.log1p(interest) if owed < 1 else math.inf
