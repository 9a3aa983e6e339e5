"""The study's pictures."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

import callblend as cb
from callblend import structure
from callblend.display.metrics import POLICY_LABELS
from callblend.display.style import POLICY_STYLES, new_figure
from callblend.inspection.maps_plot import KEY, add_key, draw_map
from studying.cases import Case
from studying.tables import LABELS

_STYLES = {**POLICY_STYLES, "models": POLICY_STYLES["model1"]}
_KEPT = "Share of the optimum's jobs"
_CENTERS = {
    "standard": "Jobs of 30 s, mean wait at most 1 min",
    "bank": "Jobs of 2 min, mean wait at most 30 s",
}
_FACTORS = {
    "load": "Load from calls",
    "break_share": "Break's share of a call",
    "job_time": "Length of a job (min)",
    "max_wait": "Largest mean wait (min)",
    "max_delay_probability": "Largest share who wait",
    "max_abandon": "Largest share who abandon",
    "service_level": "Least share answered in 20 s",
}


def by_agents(kept: pd.DataFrame) -> Figure:
    """The story: what each rule keeps as the center grows."""
    figure, panels = new_figure(1, 2, size=(8, 3.9), sharey=True)
    for axes, (series, title) in zip(panels, _CENTERS.items(), strict=True):
        points = kept[kept["series"] == series]
        _draw(axes, points, ("weighted", "threshold", "pm"))
        axes.set(xlabel="Agents", xticks=points["value"])
        axes.set_title(title, fontsize=10)
    panels[0].set_ylabel(_KEPT)
    figure.suptitle("What simple rules keep of the optimal policy's outbound work")
    key = panels[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside lower center", ncols=3, frameon=False)
    return figure


def by_factor(kept: pd.DataFrame) -> Figure:
    """What each policy keeps at five agents, one thing varied at a time."""
    figure, grid = new_figure(2, 4, size=(10, 5.4), sharey=True)
    *panels, spare = grid.ravel()
    for axes, (series, label) in zip(panels, _FACTORS.items(), strict=True):
        points = kept[kept["series"] == series]
        _draw(axes, points, tuple(LABELS))
        axes.set_xlabel(label)
        if series == "job_time":
            axes.set_xscale("log", base=2)
            axes.xaxis.set_major_formatter("{x:g}")
        elif series != "max_wait":
            axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.supylabel(_KEPT, fontsize=10)
    figure.suptitle("Five agents, with one thing varied at a time")
    spare.axis("off")
    spare.legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    return figure


def departures(case: Case, policies: dict[str, Any]) -> Figure:
    """Where the threshold rule, the optimum and the weighted rule start jobs between calls."""
    figure, panels = new_figure(1, 3, size=(10, 3.6), sharex=True, sharey=True)
    for axes, name in zip(panels, ("threshold", "optimal", "weighted"), strict=True):
        policy: cb.Policy = policies[name]
        choices = structure.decisions(case.center, policy)
        draw_map(axes, choices.action_map("between", x="idle", y="second_talk"))
        axes.set_title(POLICY_LABELS[name], fontsize=11)
        axes.label_outer()
    add_key(figure, list(panels))
    figure.suptitle(f"Starting a job between calls, with {case.center.agents} agents")
    figure.supxlabel(KEY, fontsize=9)
    return figure


def _draw(axes: Axes, points: pd.DataFrame, names: tuple[str, ...]) -> None:
    for depth, name in enumerate(names):
        color, marker = _STYLES[name]
        style: dict[str, Any] = {"color": color, "marker": marker, "ms": 5, "zorder": 9 - depth}
        axes.plot(points["value"], points[name], label=LABELS[name], **style)
    axes.yaxis.set_major_formatter(PercentFormatter(decimals=0))
