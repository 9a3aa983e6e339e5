"""A switching curve, between the last sure start and the last possible one."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from callblend.display.labels import (
    NEVER_OFFERED,
    STARTS,
    center_label,
    coordinate_label,
    say_instead,
)
from callblend.display.style import BLUE, GREY, ORANGE, new_figure

if TYPE_CHECKING:
    from callblend.inspection.maps import SwitchingCurve


def plot_switching_curve(curve: SwitchingCurve) -> Figure:
    """The threshold against the other coordinate, between its two bounds."""
    figure, axes = new_figure(size=(7.5, 4.6))
    rows = curve.to_frame()
    side = "at and below" if curve.starts_below else "above"
    figure.suptitle(center_label(curve.center), fontsize=11)
    axes.set_title(f"{STARTS[curve.action]} start {side} the curve", fontsize=11)
    axes.set_xlabel(coordinate_label(curve.center, curve.by))
    axes.set_ylabel(coordinate_label(curve.center, curve.along))
    switching = rows["switch"].notna()
    if not switching.any():
        reason = "The decision never changes along the vertical axis"
        say_instead(axes, reason if len(rows) else NEVER_OFFERED)
        return figure
    at = rows[curve.by]
    always, ever = (rows[name].where(switching) for name in ("always", "ever"))
    axes.plot(at, rows["switch"], color=BLUE, lw=2, label="Switch (area: how often met)")
    sizes = 12 + min(200, 2000 / len(rows)) * rows["share"] / rows["share"].max()
    axes.scatter(at, rows["switch"], s=sizes, color=BLUE, zorder=3)
    bounds = (
        [("^", "Every state starts up to here"), ("v", "No state starts above this")]
        if curve.starts_below
        else [("v", "Every state starts from here up"), ("^", "No state starts below this")]
    )
    for values, (marker, label) in zip((always, ever), bounds, strict=True):
        if values.notna().any():
            axes.plot(at, values, marker=marker, ls=":", color=GREY, mfc="white", label=label)
    for shown, height, label in (
        (~switching & rows["ever"].notna(), 0.97 if curve.starts_below else 0.03, "always"),
        (rows["ever"].isna(), 0.03 if curve.starts_below else 0.97, "never"),
    ):
        if shown.any():
            axes.plot(
                at[shown],
                np.full(shown.sum(), height),
                "P" if label == "always" else "X",
                color=BLUE if label == "always" else ORANGE,
                transform=axes.get_xaxis_transform(),
                label=f"No switch: it {label} starts",
            )
    axes.margins(y=0.15)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure
