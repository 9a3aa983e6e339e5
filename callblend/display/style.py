"""The look of every plot, and figures that need neither pyplot nor a display."""

from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text

from callblend.common.atomic import AnyPath, writing
from callblend.display import PLOT_SUFFIXES
from callblend.display.fonts import find_fonts_for
from mdp.errors import InputError

# Okabe and Ito's palette, which readers with any common color blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#808080"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK, GREY)

# A policy keeps its color and marker from one plot to the next.
POLICY_STYLES = {
    "optimal": (BLUE, "o"),
    "weighted": (SKY, "D"),
    "threshold": (GREEN, "s"),
    "whole_threshold": (PURPLE, "P"),
    "pm": (VERMILION, "^"),
    "model1": (GREY, "v"),
    "model2": (GREY, "<"),
    "model3": (ORANGE, ">"),
    "model4": (ORANGE, "X"),
}


class _SelfShowingFigure(Figure):
    def draw(self, renderer: RendererBase) -> None:
        """Names from a user's file may be in any script."""
        for text in self.findobj(Text):
            find_fonts_for(text)
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """Notebooks show a plain Figure only once pyplot has been imported."""
        picture = BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (7.5, 4.5), **subplots: Any
) -> tuple[Figure, Any]:
    """A figure of `size` inches and its axes, as `pyplot.subplots` would give them."""
    figure = _SelfShowingFigure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, **subplots)
    for panel in figure.axes:
        panel.set_prop_cycle(color=PALETTE)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
    return figure, axes


def save_figure(figure: Figure, path: AnyPath, *, inputs: Iterable[AnyPath] = ()) -> None:
    """Write the figure whole, in the format that the suffix of `path` names."""
    if Path(path).suffix.lower() not in PLOT_SUFFIXES:
        endings = ", ".join(PLOT_SUFFIXES)
        raise InputError(f"the plot's file is {str(path)!r}: give a name that ends in {endings}")
    picture = BytesIO()
    figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=150)
    with writing(path, inputs=inputs) as file:
        file.write(picture.getvalue())
