"""A build order: what each step costs against the CO2 that it leaves."""

from matplotlib.ticker import MaxNLocator

from haulwatt.business.build_order_answer import BuildOrder
from haulwatt.reporting.figures.curves import THOUSANDS, chart
from haulwatt.reporting.figures.style import BLUE, INK, Picture, titled
from haulwatt.scenarios.errors import InputError

KG_PER_TONNE = 1000


def cost_against_co2(build_order: BuildOrder) -> Picture:
    """Draw a point for each step with a plan. Without CO2 factors, use the electric share."""
    results, year = build_order.results, build_order.year
    if not results:
        raise InputError("No step of this build order has a plan, so there is no curve to draw.")
    figures = [year.figures(result) for result in results]
    shares, costs = [r.accounts.electric_share for r in results], [one.total for one in figures]
    x = [one.co2 / KG_PER_TONNE for one in figures if one.co2 is not None]
    across = "CO2 a year (t)"
    if len(x) < len(results) or not year.charged:
        x, across = [100 * share for share in shares], "electric share (%)"
    up = titled("cost a year" if year.charged else "cost", results[0].scenario.units.money)
    figure, axes = chart(across, up)
    axes.plot(x, costs, "o-", color=BLUE)
    # Steps that change nothing are one point, with one name.
    for point, share in dict(zip(zip(x, costs, strict=True), shares, strict=True)).items():
        axes.annotate(f"{share:.0%}", point, (4, 6), textcoords="offset points", size=9, color=INK)
    axes.margins(0.12, 0.18)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(THOUSANDS)
    return figure
