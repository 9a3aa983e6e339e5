"""Action maps and switching curves."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from callblend.plots.labels import (
    NEVER_OFFERED,
    STARTS,
    center_label,
    coordinate_label,
    say_instead,
)
from callblend.plots.style import BLUE, GREY, ORANGE, new_figure
from callblend.structure.coordinates import ROUNDING
from callblend.structure.maps import ActionMap, SwitchingCurve
from mdp.arrays import Floats

# Both ends are strong colors, as resting is a decision too and white means "never visited".
_COLORS = LinearSegmentedColormap.from_list("starts", [ORANGE, "0.62", BLUE])
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
KEY = "A solid area shows how often the decision comes up there. Blank: practically never."
# Past this many cells along an axis, a gap between them would be thinner than a pixel.
_DISTINCT = 60


def plot_action_map(action_map: ActionMap) -> Figure:
    """One map with its key."""
    figure, axes = new_figure(size=(7.5, 4.6))
    draw_map(axes, action_map)
    add_key(figure, [axes])
    figure.suptitle(center_label(action_map.center), fontsize=11)
    figure.supxlabel(KEY, fontsize=9)
    return figure


def draw_map(axes: Axes, action_map: ActionMap) -> None:
    """Each visited cell is pale, with a solid part as large as its share of the decisions."""
    center, x, y = action_map.center, action_map.x, action_map.y
    axes.set_title(STARTS[action_map.action], fontsize=11)
    cells, labels = action_map.to_frame(), []
    for name in (x, y):
        cells, remark = _without_long_queues(cells, name)
        labels.append(coordinate_label(center, name) + remark)
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.grid(visible=False)
    if cells.empty:
        say_instead(axes, NEVER_OFFERED)
        return
    places = cells[[x, y]].to_numpy(dtype=float)
    low, high = places.min(axis=0) - 0.5, places.max(axis=0) + 0.5
    distinct = high - low <= _DISTINCT
    whole = np.tile(np.where(distinct, 0.94, 1.0), (len(cells), 1))
    weight = (cells["share"] / cells["share"].max()).to_numpy()[:, None]
    colors = _COLORS(cells["probability"].to_numpy())
    pale = colors + 0.72 * (1 - colors)
    _draw_cells(axes, places, whole, pale)
    if distinct.any():
        _draw_cells(axes, places, whole * weight ** (distinct / distinct.sum()), colors)
    else:
        _draw_cells(axes, places, whole, pale + np.sqrt(weight) * (colors - pale))
    # A lone row or column would otherwise be stretched over the whole panel.
    margin = np.maximum(3 - (high - low), 0) / 2
    axes.set(xlim=(low[0] - margin[0], high[0] + margin[0]), ylim=(low[1], high[1] + 2 * margin[1]))
    for axis, first, last in zip((axes.xaxis, axes.yaxis), low, high, strict=True):
        ticks = np.array(MaxNLocator(integer=True, min_n_ticks=1).tick_values(first, last))
        axis.set_ticks(ticks[(ticks > first) & (ticks < last)])


def add_key(figure: Figure, panels: list[Axes]) -> None:
    """The color bar of these maps."""
    scale = ScalarMappable(Normalize(0, 1), _COLORS)
    figure.colorbar(scale, ax=panels, label="Probability of a start", format=PercentFormatter(1))


def _draw_cells(axes: Axes, places: Floats, sides: Floats, colors: Floats) -> None:
    corners = places[:, None] + sides[:, None] * _CORNERS
    axes.add_collection(
        PolyCollection(list(corners), facecolors=colors, linewidths=0, antialiaseds=False)
    )


def _without_long_queues(cells: pd.DataFrame, name: str) -> tuple[pd.DataFrame, str]:
    """Cut off the queues in which the decision no longer changes, and say what it is there."""
    if name not in ("queue", "waiting") or cells.empty:
        return cells, ""
    starts = cells["probability"].iloc[cells[name].argmax()] > 0.5
    changing = cells[name][(cells["probability"] - starts).abs() > ROUNDING]
    last = max(changing.max(), 0) if len(changing) else 0
    last += max(3, last // 4)
    if last >= cells[name].max():
        return cells, ""
    remark = f" ({'always a' if starts else 'no'} start past {last})"
    return cells[cells[name] <= last], remark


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
        reason = f"The decision never changes along the vertical axis, for any {curve.by}"
        say_instead(axes, reason if len(rows) else NEVER_OFFERED)
        return figure
    at = rows[curve.by]
    always, ever = (rows[name].where(switching) for name in ("always", "ever"))
    axes.plot(at, rows["switch"], color=BLUE, lw=2, label="Switch (area: how often met)")
    sizes = 12 + min(200, 2000 / len(rows)) * rows["share"] / rows["share"].max()
    axes.scatter(at, rows["switch"], s=sizes, color=BLUE, zorder=3)
    inward, outward = "^v" if curve.starts_below else "v^"
    for values, marker, label in (
        (always, inward, "Every state starts up to here"),
        (ever, outward, "No state starts past here"),
    ):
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
