"""A start over two coordinates: its map, and the curve at which it switches.

A cell's probability p is the mean over its states, weighted by their entries. In a row of cells
from `low` up, the switch is the threshold of the rule that starts in as many cells:

    starts at and below the switch:   low − 1 + Σ p
    starts above the switch:          low − 1 + Σ (1 − p)

That gives back a threshold rule's own break limit and reserve, fractions included.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from callblend.display.tabular import Tabular
from callblend.inspection.coordinates import ROUNDING, Action

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ActionMap(Tabular):
    """The probability of a start over two coordinates.

    `to_frame` has a row for each visited cell: `x` and `y` under their own names, the
    `probability` of at least one such start before the policy rests, the cell's `share` of the
    decisions on the map, and its number of `states`.

    Attributes:
        center: The center.
        action: "between" or "in_break".
        x: The first coordinate's name.
        y: The second's.
    """

    action: Action
    x: str
    y: str

    @property
    def agreement(self) -> float:
        """The share of these decisions that the best rule on `x` and `y` alone would make too.

        It is NaN if the policy practically never faces the decision.
        """
        probability, share = self._frame["probability"], self._frame["share"]
        return float((share * np.maximum(probability, 1 - probability)).sum(min_count=1))

    def plot(self) -> Figure:
        """Draw the map, with each cell as large as its share of the decisions."""
        from callblend.inspection.maps_plot import plot_action_map

        return plot_action_map(self)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SwitchingCurve(Tabular):
    """A threshold on one coordinate, for each value of another.

    `to_frame` has a row for each visited value of `by`. `switch` is the threshold, NaN if the
    row's states all start or all rest. Going along from the side on which jobs start, `always`
    is the last value up to which every state starts, and `ever` the last at which any does.
    `share` is the row's share of the decisions.

    Attributes:
        center: The center.
        action: "between" or "in_break".
        along: The coordinate that has the threshold.
        by: The coordinate that it depends on.
        starts_below: Whether jobs start at and below the switch, rather than above it.
    """

    action: Action
    along: str
    by: str
    starts_below: bool

    def plot(self) -> Figure:
        """Draw the curve, and the band in which the other coordinates decide."""
        from callblend.inspection.switching_plot import plot_switching_curve

        return plot_switching_curve(self)


def average_by_cell(choices: pd.DataFrame, x: str, y: str) -> pd.DataFrame:
    """The rows of an `ActionMap`, from those of `visits.choices`."""
    weighted = choices.assign(probability=choices["probability"] * choices["share"], states=1)
    cells = weighted.groupby([x, y])[["probability", "share", "states"]].sum().reset_index()
    return cells.assign(probability=(cells["probability"] / cells["share"]).clip(0, 1))


def switch_by_row(cells: pd.DataFrame, along: str, by: str) -> tuple[bool, pd.DataFrame]:
    """On which side jobs start, and the rows of a `SwitchingCurve`."""
    rows = dict(list(cells.groupby(by)))
    trend = sum(_trend(row, along) for row in rows.values())
    # A map without a switch has no trend. More free agents is then the side of more jobs.
    starts_below = trend < 0 if abs(trend) > ROUNDING**2 else not along.startswith("idle")
    listed = [
        (value, *_switch(row, along, starts_below), row["share"].sum())
        for value, row in rows.items()
    ]
    return bool(starts_below), pd.DataFrame(
        listed, columns=[by, "switch", "always", "ever", "share"]
    )


def _trend(row: pd.DataFrame, along: str) -> float:
    """The covariance of place and probability within a row, times the row's share."""
    place, probability, share = (row[name].to_numpy() for name in (along, "probability", "share"))
    centered = place - np.average(place, weights=share)
    return float(share @ (centered * (probability - probability[0]).round(9)))


def _switch(row: pd.DataFrame, along: str, starts_below: bool) -> tuple[float, float, float]:
    side = slice(None, None, 1 if starts_below else -1)
    places, probabilities = row[along].to_numpy(), row["probability"].to_numpy()
    always = places[side][np.logical_and.accumulate(probabilities[side] >= 1 - ROUNDING)]
    ever = places[side][probabilities[side] > ROUNDING]
    switch = math.nan
    if len(ever) and len(always) < len(places):
        # Cells that are skipped between two visited ones take after their neighbors.
        filled = np.interp(np.arange(places[0], places[-1] + 1), places, probabilities)
        switch = places[0] - 1 + (filled if starts_below else 1 - filled).sum()
    last_always, last_ever = (float(at[-1]) if len(at) else math.nan for at in (always, ever))
    return switch, last_always, last_ever
