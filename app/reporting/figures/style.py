"""What the figures share: colours, axes and saving."""

import io
import os
import re
import warnings
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from haulwatt.scenarios.errors import InputError
from haulwatt.scenarios.files import write_bytes
from haulwatt.scenarios.units import Units

# Okabe and Ito's colours, which people with any common colour blindness can tell apart.
BLUE, SKY, GREEN, ORANGE, RED, PINK = (
    "#0072B2",
    "#56B4E9",
    "#009E73",
    "#E69F00",
    "#D55E00",
    "#CC79A7",
)
INK, GREY, PALE = "#1c2430", "#66707d", "#dde1e6"
YELLOW, MINT = "#F0E442", "#a6ddce"
ACTIVITIES = {
    "empty": SKY,
    "loaded": BLUE,
    "loading": PINK,
    "unloading": PINK,
    "waiting": PALE,
    "queueing": RED,
    "charging": GREEN,
    "staying": MINT,
    "break": YELLOW,
    "rest": GREY,
}


class Picture(Figure):
    """Shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def render(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    settings = {"svg.fonttype": "none", "svg.hashsalt": "haulwatt", "path.simplify_threshold": 0.4}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # a browser has the fonts that we lack
        figure.savefig(
            buffer, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None
        )
    return buffer.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    kind = Path(path).suffix.casefold().removeprefix(".")
    if kind not in ("png", "svg"):
        raise InputError(f"{path}: a figure is saved as .png or .svg.")
    write_bytes(Path(path), render(figure, kind))


def label(text: object, most: int = 24) -> str:
    """Make users' text safe to draw, with no formulas and no control characters."""
    plain = re.sub(r"[\x00-\x1f]", " ", str(text))
    if len(plain) > most:  # names often differ only at their ends
        plain = f"{plain[: most - 1 - most // 3]}…{plain[-(most // 3) :]}"
    return plain.replace("$", r"\$")


def titled(quantity: str, unit: str) -> str:
    return f"{quantity} ({label(unit)})" if unit else quantity


def box(left: float, right: float, top: float, bottom: float) -> list[tuple[float, float]]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def tidy_axes(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(colors=GREY, labelcolor=INK, labelsize=9)


def time_axis(axes: Axes, units: Units, span: tuple[float, float], ticks: int = 10) -> None:
    axes.set_xlim(*span)
    if not units.clock:
        axes.locator_params(axis="x", nbins=ticks)
        return
    step = next(
        (s for s in (5, 15, 30, 60, 120, 240, 360, 720) if s * ticks > span[1] - span[0]), 0
    )
    step = step or 1440 * int((span[1] - span[0]) / 1440 / ticks + 1)

    def shown(time: float, _: object) -> str:
        if moment := units.moment(time):
            return (
                f"{moment:%d %b}"
                if step >= 1440 or moment.hour == moment.minute == 0
                else f"{moment:%H:%M}"
            )
        return units.when(time)[:5]

    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(FuncFormatter(shown))
