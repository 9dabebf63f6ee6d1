"""A build order: what each step costs against the CO2 that it leaves."""

from typing import Any

from matplotlib.ticker import MaxNLocator

from haulwatt.reporting.figures.curves import THOUSANDS, chart
from haulwatt.reporting.figures.style import BLUE, INK, Picture, titled
from haulwatt.scenarios.errors import InputError
from haulwatt.validation.result import Result

KG_PER_TONNE = 1000


def cost_against_co2(build_order: Any) -> Picture:
    """A point for each step with a plan. Without CO2 factors, the electric share stands in."""
    results: list[Result] = [step.result for step in build_order.steps if step.result is not None]
    if not results:
        raise InputError("No step of this build order has a plan, so there is no curve to draw.")
    shares = [result.accounts.electric_share for result in results]
    co2 = [kg for result in results if (kg := result.accounts.co2) is not None]
    if len(co2) < len(results):
        x, title = [100 * share for share in shares], "electric share of the loaded distance (%)"
    elif max(co2) >= 10 * KG_PER_TONNE:
        x, title = [kg / KG_PER_TONNE for kg in co2], "CO2 of own trucks (t)"
    else:
        x, title = co2, "CO2 of own trucks (kg)"
    costs = [result.cost["total"] for result in results]
    figure, axes = chart(title, titled("cost of the period", results[0].scenario.units.money))
    axes.plot(x, costs, "o-", color=BLUE)
    # Steps that bought nothing more are one point, with one name.
    for point, share in dict(zip(zip(x, costs, strict=True), shares, strict=True)).items():
        axes.annotate(f"{share:.0%}", point, (4, 6), textcoords="offset points", size=9, color=INK)
    axes.margins(0.12, 0.18)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(THOUSANDS)
    return figure
