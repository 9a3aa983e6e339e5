"""The weights of the rising and the falling pairs, by coordinate."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

from callblend.common.units import format_count, format_share
from callblend.display.labels import STARTS, center_label, coordinate_label, say_instead
from callblend.display.style import BLACK, BLUE, ORANGE, new_figure
from callblend.inspection.coordinates import actions_of

if TYPE_CHECKING:
    from callblend.inspection.monotonicity import Monotonicity


def plot_monotonicity(test: Monotonicity) -> Figure:
    """A monotone coordinate has a bar on one side at most."""
    center, frame = test.center, test.to_frame()
    groups = {action: frame[frame["action"] == action] for action in actions_of(center)}
    heights = [max(len(rows), 2) for rows in groups.values()]
    size = (9, 1.5 + 0.4 * len(groups) + 0.26 * sum(heights))
    figure, _ = new_figure(len(groups), size=size, sharex=True, height_ratios=heights)
    reach = 110 * frame["weight"].max() if frame["weight"].any() else 1.0
    for axes, (action, rows) in zip(figure.axes, groups.items(), strict=True):
        axes.set_title(STARTS[action], fontsize=11)
        if rows.empty:
            say_instead(axes, "No two neighboring states that offer this start are visited")
            continue
        places, rises = range(len(rows)), rows["direction"] == "rises"
        along, against = 100 * rows["weight"], 100 * rows["violation_weight"]
        axes.barh(places, along.where(rises, against), color=BLUE)
        axes.barh(places, -against.where(rises, along), color=ORANGE)
        axes.axvline(0, color=BLACK, lw=0.8)
        axes.set_yticks(places, [coordinate_label(center, name) for name in rows["coordinate"]])
        verdicts = map(_verdict, rows["direction"], rows["violations"], rows["violation_weight"])
        beside = axes.secondary_yaxis("right")
        beside.set_yticks(places, list(verdicts), fontsize=9)
        beside.tick_params(length=0)
        beside.spines["right"].set_visible(False)
        axes.grid(axis="y", visible=False)
        axes.invert_yaxis()
    last = figure.axes[-1]
    last.set_xlim(-reach, reach)
    last.xaxis.set_major_locator(AutoLocator())
    last.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    last.set_xlabel("← fewer starts   Decisions that change (%)   more starts →")
    fewer = coordinate_label(center, test.against).removeprefix("Agents ")
    figure.suptitle(
        f"{center_label(center)}: the effect of one more (for agents, with one fewer {fewer})",
        fontsize=11,
    )
    return figure


def _verdict(direction: str, violations: int, weight: float) -> str:
    if not violations:
        return direction
    return f"{direction}, but for {format_count(violations, 'pair')} ({format_share(weight, 2)})"
