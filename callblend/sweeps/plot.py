"""Throughput, and the gap to the bound, along a sweep."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from callblend.common.units import format_count, format_rate
from callblend.display.inputs import describe_targets
from callblend.display.metrics import POLICY_LABELS
from callblend.display.style import BLACK, POLICY_STYLES, new_figure
from callblend.sweeps.cases import PARAMETERS
from callblend.sweeps.result import Sweep
from callblend.sweeps.text import is_numeric, label, meeting_targets

# Past this many points, a marker on each would hide the lines.
_MARKERS = 20


def plot_sweep(sweep: Sweep) -> Figure:
    """Each policy is drawn only where it meets the targets."""
    finished, numeric = sweep._finished(), is_numeric(sweep)
    name, unit = PARAMETERS[sweep.parameter]
    if numeric:
        finished.sort(key=lambda pair: pair[0])
        x = np.array([value for value, _ in finished]) * (100 if unit == "%" else 1)
    else:
        x = np.arange(len(finished))
    points = [point for _, point in finished]
    bound = np.array([point["upper_bound"] for point in points], dtype=float)
    has_bound = bool(np.isfinite(bound).any())
    figure, _ = new_figure(1, 1 + has_bound, size=(10.5 if has_bound else 7, 4.8), sharex=True)
    jobs, gaps = figure.axes[0], figure.axes[-1]
    for order, (policy, title) in enumerate(POLICY_LABELS.items()):
        entries = [meeting_targets(point, policy) or {} for point in points]
        if not any(entries):
            continue
        style = _style(policy, numeric, len(x))
        style["zorder"] = 20 - order
        throughput, gap = (
            np.array([entry.get(key) for entry in entries], dtype=float)
            for key in ("throughput", "gap")
        )
        jobs.plot(x, throughput, label=title, **style)
        errors = np.array(
            [(e.get("standard_errors") or {}).get("throughput") or 0 for e in entries]
        )
        if errors.any():
            jobs.errorbar(x, throughput, 2 * errors, fmt="none", ecolor=style["color"])
        # The gaps of Models 1 to 4 reach 100%, which would flatten the others.
        if has_bound and not policy.startswith("model"):
            gaps.plot(x, 100 * gap, **style)
    if has_bound:
        line = "--" if numeric and len(x) > 1 else "_"
        jobs.plot(x, bound, line, color=BLACK, lw=1, ms=20, label="Upper bound", zorder=21)
        gaps.set_ylabel("Gap to the upper bound (%)")
    for status, marker in (("infeasible", "x"), ("refused", "|"), ("failed", "1")):
        if where := [at for at, point in zip(x, points, strict=True) if point["status"] == status]:
            title = status.capitalize()
            jobs.plot(where, np.zeros(len(where)), marker, color=BLACK, label=title, zorder=22)
    jobs.set_ylabel("Throughput (jobs a minute)")
    for axes in figure.axes:
        axes.set_xlabel(f"{name} ({unit})" if unit and numeric else name)
        if not numeric:
            axes.set_xticks(x, [label(sweep, value) for value, _ in finished], rotation=20)
        elif sweep.parameter == "agents":
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.suptitle(_title(sweep), fontsize=11, wrap=True)
    if jobs.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=3 + 3 * has_bound, frameon=False)
    return figure


def _title(sweep: Sweep) -> str:
    """What stays the same along the sweep."""
    center, varied = sweep.center, sweep.parameter
    size = {
        "agents": format_count(center.agents, "agent"),
        "arrival_rate": format_rate(center.arrival_rate),
    }
    title = ", ".join(text for name, text in size.items() if name != varied)
    if not hasattr(sweep.targets, varied):
        title += f": {describe_targets(sweep.targets)}"
    return f"{title}\nEach policy is drawn where it meets the targets"


def _style(policy: str, joined: bool, points: int) -> dict[str, Any]:
    color, marker = POLICY_STYLES[policy]
    is_model = policy.startswith("model")
    return {
        "color": color,
        "marker": marker,
        "markersize": 5 if points <= _MARKERS else 2.5,
        "linestyle": (":" if is_model else "-") if joined else "",
        "linewidth": 1.1 if is_model else 1.6,
    }
