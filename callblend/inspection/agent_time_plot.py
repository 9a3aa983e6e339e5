"""Where the agents' time goes, as stacked bars."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from callblend.display.labels import center_label
from callblend.display.metrics import POLICY_LABELS
from callblend.display.style import BLUE, ORANGE, PURPLE, SKY, VERMILION, new_figure

if TYPE_CHECKING:
    from callblend.inspection.agent_time import AgentTime

# From the left: talks in grey, jobs in cool colors, idling in warm ones.
_PARTS = {
    "first_talk": ("First talk", "0.35", "white"),
    "second_talk": ("Second talk", "0.7", "black"),
    "on_job_between": ("Job between calls", BLUE, "white"),
    "on_job_in_break": ("Job in a break", SKY, "black"),
    "switching": ("Putting a job aside", VERMILION, "white"),
    "caller_back": ("Job, caller back", PURPLE, "black"),
    "idle_in_break": ("Idle in a break", ORANGE, "black"),
    "idle": ("Idle", "#F0E442", "black"),
}
# In percent: a narrower part of a bar has no room for its number.
_NARROWEST_LABELLED = 3.0


def plot_agent_time(time: AgentTime) -> Figure:
    """One bar a policy."""
    shares = time.to_frame().set_index("policy")
    figure, axes = new_figure(size=(9, 1.7 + 0.45 * len(shares)))
    draw_agent_time(axes, shares)
    axes.set_yticks(range(len(shares)), [POLICY_LABELS.get(name, name) for name in shares.index])
    figure.suptitle(f"The agents' time: {center_label(time.center)}", fontsize=11)
    return figure


def draw_agent_time(axes: Axes, shares: pd.DataFrame) -> None:
    """A bar for each row of shares by activity, with the legend under the figure."""
    percents = 100 * shares[[name for name in _PARTS if name in shares]]
    lefts = percents.cumsum(axis=1) - percents
    for name in percents.columns:
        label, color, ink = _PARTS[name]
        if name == "first_talk" and "second_talk" not in shares:
            label = "Call"
        if name == "caller_back" and "switching" in shares:
            label = "Putting it aside, caller back"
        widths = percents[name]
        bars = axes.barh(
            range(len(shares)), widths, 0.7, lefts[name], color=color, ec="white", label=label
        )
        texts = [f"{width:.1f}" if width >= _NARROWEST_LABELLED else "" for width in widths]
        axes.bar_label(bars, texts, label_type="center", color=ink, fontsize=8)
    axes.set(xlabel="Share of the agents' time (%)", xlim=(0, 100), yticks=[])
    axes.invert_yaxis()
    axes.grid(visible=False)
    axes.spines["left"].set_visible(False)
    axes.figure.legend(
        loc="outside lower center",
        ncols=len(percents.columns) // (2 if "switching" in shares else 1),
        frameon=False,
        fontsize=9,
        handlelength=1,
        columnspacing=1.2,
    )
