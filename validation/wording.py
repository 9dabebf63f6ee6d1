"""Figures as findings show them: in the scenario's units, and with the digits that matter."""

import math

from haulwatt.scenarios.errors import counted
from haulwatt.scenarios.scenario import Scenario, SiteTerms
from haulwatt.scenarios.units import Units


def number(value: float, gap: float = 0.0) -> str:
    """Write two decimals, or more where the value or a gap to another would vanish in them."""
    size = abs(gap or value)
    decimals = max(2, 1 - math.floor(math.log10(size))) if 0 < size < math.inf else 2
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".rstrip("0").rstrip(".")


def in_column(value: float, total: float) -> str:
    """Write money with two decimals, or with as many as show four digits of a total below 1."""
    decimals = 3 - math.floor(math.log10(total)) if 0 < total < 1 else 2
    return f"{value:,.{decimals}f}"


def energy(units: Units, value: float, gap: float = 0.0) -> str:
    return f"{number(value, gap)} {units.energy}".strip()


def weight(units: Units, value: float, gap: float = 0.0) -> str:
    return number(value, gap) + (" t" if units.time else "")


def percent(share: float, gap: float = 0.0) -> str:
    return f"{number(100 * share, 100 * gap)}%"


def power(units: Units, value: float, gap: float = 0.0) -> str:
    """Write a power, which is given as energy per time."""
    factor, unit = units.power
    return f"{number(factor * value, factor * gap)} {unit}".strip()


def money(units: Units, value: float, gap: float = 0.0) -> str:
    text = number(value, gap)
    if units.money and len(text.partition(".")[2]) < 2:
        text = f"{value:,.2f}"
    return f"{text} {units.money}".strip()


def duration(units: Units, value: float, gap: float = 0.0) -> str:
    if not units.time:
        return number(value, gap)
    if 0 < abs(value) < 1:
        return f"{number(round(60 * value) if abs(value) > 1 / 6 else 60 * value, 60 * gap)} s"
    return f"{number(value, gap)} min" if 0 < abs(gap) < 1 else units.lasting(value)


def in_days(days: float) -> str:
    return "1 day" if days == 1 else f"{number(days)} days"


def moment(units: Units, value: float, gap: float = 0.0) -> str:
    return units.when(value) if units.clock or units.zero else duration(units, value, gap)


def versus(units: Units, quantity: str, predicted: float, simulated: float) -> str:
    """Write two figures. A clock shows no seconds, so the difference of two times is spelt out."""
    show = {"soc": energy, "cost": money, "wait": duration}.get(quantity, moment)
    gap = simulated - predicted
    text = f"predicted {show(units, predicted, gap)}, simulated {show(units, simulated, gap)}"
    if show is moment and units.time:
        text += f" ({duration(units, abs(gap))} {'later' if gap > 0 else 'earlier'})"
    return text


def public_piles(scenario: Scenario, site: SiteTerms) -> str:
    """Describe a public site's piles. Another site gets an empty text."""
    text = counted(site.built, "public pile") if site.public else ""
    if site.busy:
        stay = duration(scenario.units, scenario.charging.others_stay)
        text += f", {percent(site.busy)} busy with other trucks that stay {stay} on average"
    return text


def longest_stay(units: Units, site: SiteTerms) -> list[str]:
    return [f"at most {duration(units, site.max_stay)} on a pile"] if site.max_stay else []
