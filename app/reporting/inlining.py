"""A figure as part of the page, and its points in the page's coordinates."""

import re

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from haulwatt.reporting.figures.style import render
from haulwatt.scenarios.paths import Floats


def inline(figure: Figure) -> Markup:
    """Return the figure as SVG, whose text is escaped and whose ids serve for highlighting."""
    svg = render(figure, "svg").decode()
    svg = re.sub(
        r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL
    )
    svg = re.sub(
        r'<g id="(truck|station|depot|cause|name|reserve|day)-(\d+)"', r'<g data-\1="\2"', svg
    )
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = re.sub(r'<path d="[^"]*"', lambda path: re.sub(r"(?<=\.\d)\d+|\n", "", path[0]), svg)
    return Markup(re.sub(r'^<svg[^>]*(viewBox="[^"]*")[^>]*>', r'<svg \1 role="img">', svg))


def on_page(figure: Figure, points: Floats) -> list[list[float]]:
    """Convert a figure's data to its SVG's coordinates."""
    shares = (figure.axes[0].transData + figure.transFigure.inverted()).transform(points)
    page = (shares * (1, -1) + (0, 1)) * figure.get_size_inches() * 72
    return list(np.nan_to_num(page).round(1).tolist())
