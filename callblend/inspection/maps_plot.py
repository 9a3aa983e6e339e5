"""An action map: a start's probability by color, and how often it comes up by area."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from callblend.display.labels import (
    NEVER_OFFERED,
    STARTS,
    center_label,
    coordinate_label,
    say_instead,
)
from callblend.display.style import BLUE, ORANGE, new_figure
from callblend.inspection.coordinates import ROUNDING
from mdp.arrays import Floats

if TYPE_CHECKING:
    from callblend.inspection.maps import ActionMap

# Both ends are strong colors, as resting is a decision too and white means "never visited".
_COLORS = LinearSegmentedColormap.from_list("starts", [ORANGE, "0.62", BLUE])
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
KEY = "A solid area shows how often the decision comes up there. Blank: practically never."
# Past this many cells along an axis, a gap between them would be thinner than a pixel.
_DISTINCT = 60
# A cell's side, which leaves a thin gap, and how far its pale part fades towards white.
_CELL_SIDE, _FADING = 0.94, 0.72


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
    cells, labels = action_map.to_frame(), []
    axes.set_title(STARTS[action_map.action] + _if_constant(cells["probability"]), fontsize=11)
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
    whole = np.tile(np.where(distinct, _CELL_SIDE, 1.0), (len(cells), 1))
    weight = (cells["share"] / cells["share"].max()).to_numpy()[:, None]
    colors = _COLORS(cells["probability"].to_numpy())
    pale = colors + _FADING * (1 - colors)
    _draw_cells(axes, places, whole, pale)
    if distinct.any():
        _draw_cells(axes, places, whole * weight ** (distinct / distinct.sum()), colors)
    else:
        _draw_cells(axes, places, whole, pale + np.sqrt(weight) * (colors - pale))
    # A lone row or column would otherwise be stretched over the whole panel.
    margin = np.maximum(3 - (high - low), 0) / 2
    xlim, ylim = np.column_stack([low - margin, high + margin])
    axes.set(xlim=xlim, ylim=ylim)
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


def _if_constant(probabilities: pd.Series) -> str:
    if probabilities.max() <= ROUNDING:
        return ": never"
    return ": always" if probabilities.min() >= 1 - ROUNDING else ""


def _without_long_queues(cells: pd.DataFrame, name: str) -> tuple[pd.DataFrame, str]:
    """Cut off the queues in which the decision no longer changes, and say what it is there."""
    if name not in ("queue", "waiting") or cells.empty:
        return cells, ""
    starts = cells["probability"].iloc[cells[name].argmax()] > 0.5
    changing = cells[name][(cells["probability"] - starts).abs() > ROUNDING]
    shortest = max(cells[name].min(), 0)
    last = max([shortest, *changing])
    last += max(3, (last - shortest) // 4)
    if last >= cells[name].max():
        return cells, ""
    remark = f" (longer queues: {'always' if starts else 'never'})"
    return cells[cells[name] <= last], remark
