"""Figures 5 to 13, drawn from their captions and from the text about them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import callblend as cb
from callblend import formulas
from callblend.display import style
from policies.model_pm import MODELS
from reproduction.best_pairs import Curves, is_inside
from reproduction.cases import MODEL_PANELS, ZONE_PANELS, Panel

TITLES = {
    5: "The best of Models 1 to 4 under a mean wait",
    6: "The best of Models 1 to 4 under a service level",
    7: "The limit f(p) on q, and the curve g(p) where p and q pay alike",
    8: "The best p and q under a mean wait",
    9: "The best p and q under a service level",
    10: "The best p and q, and the best model, with ten agents",
    11: "The best p and q when the stages are not exponential",
    12: "The best p and q when the arrival rate swings",
    13: "The best p and q when callers abandon",
}
_MODELS = {
    "model4": ("Model 4: both", style.BLUE, "-"),
    "model2": ("Model 2: between calls", style.ORANGE, "--"),
    "model3": ("Model 3: in breaks", style.GREEN, "-."),
    "model1": ("Model 1: no jobs", style.GREY, ":"),
}
_RATE = "Arrival rate λ (calls a minute)"


def draw_figures(curves: Curves) -> Iterator[tuple[int, Figure]]:
    """Each figure, with its number in the paper."""
    painters: dict[Panel, Callable[[Axes], None]] = {
        **{panel: partial(_models, panel) for panel in MODEL_PANELS},
        **{panel: partial(_zones, panel, rate) for panel, rate in ZONE_PANELS},
        **{panel: partial(_pairs, panel, curve) for panel, curve in curves.items()},
    }
    for number, title in TITLES.items():
        panels = sorted((each for each in painters if each.figure == number), key=lambda p: p.name)
        rows = len(panels) // 2
        figure, _ = style.new_figure(rows, 2, size=(10.5, 0.7 + 3.5 * rows))
        figure.suptitle(f"Figure {number}. {title}")
        legend: dict[str, Artist] = {}
        for panel, axes in zip(panels, figure.axes, strict=True):
            ours = f"; our choice, not the paper's: {panel.ours}" if panel.ours else ""
            heading = f"({panel.name[-1]}) {panel.describe()}\n{panel.evidence.capitalize()}{ours}"
            axes.set_title(heading, fontsize=9.5, loc="left")
            painters[panel](axes)
            handles, labels = axes.get_legend_handles_labels()
            legend |= dict(zip(labels, handles, strict=True))
        figure.legend(
            [*legend.values()],
            [*legend],
            loc="outside lower center",
            ncols=len(legend),
            fontsize=8.5,
            frameon=False,
        )
        yield number, figure


def _models(panel: Panel, axes: Axes) -> None:
    """Each model's throughput while it meets the targets, over a band for the best of them."""
    regimes = formulas.best_models(panel.at(1), panel.targets)
    order = tuple(int(regime.choice[-1]) for regime in regimes)
    if order != panel.order:
        raise RuntimeError(f"Figure {panel.name} has the models {order}, and not {panel.order}")
    limits = formulas.largest_arrival_rates(panel.at(1), panel.targets)
    for name, (label, color, line) in _MODELS.items():
        # By flow balance each of the four models' throughputs is linear in the arrival rate.
        rates = [limits[name] / 100, limits[name]]
        jobs = [cb.evaluate(panel.at(rate), MODELS[name]).throughput for rate in rates]
        axes.plot(rates, jobs, line, color=color, label=label, marker="o", markevery=[1])
    for regime in regimes:
        axes.axvspan(regime.start, regime.end, color=_MODELS[regime.choice][1], alpha=0.16, lw=0)
        middle, place = (regime.start + regime.end) / 2, axes.get_xaxis_transform()
        axes.text(middle, 0.95, regime.choice[-1], transform=place, ha="center", weight="bold")
    axes.set_ylim(top=1.1 * axes.get_ylim()[1])
    axes.set(
        xlabel=f"{_RATE}; the bands name the best model",
        ylabel="Jobs a minute, within the target",
        xlim=(0, 1.02 * regimes[-1].end),
    )


def _zones(panel: Panel, rate: float, axes: Axes) -> None:
    """The four zones into which f and g cut the square of (p, q)."""
    center, wait = panel.at(rate), panel.targets.max_wait
    best = formulas.best_one_agent(center, panel.targets)
    assert wait is not None
    assert best is not None
    p = np.linspace(0, 1, 101)
    f = np.array([formulas.largest_q(center, x, max_wait=wait) for x in p])
    g = np.array([formulas.balanced_q(center, x) for x in p])
    axes.plot(p, f, color=style.BLUE, label="f(p): the target holds below")
    axes.plot(p, g, "--", color=style.VERMILION, label="g(p): p pays more than q below")
    axes.fill_between(p, 0, np.clip(f, 0, 1), color=style.BLUE, alpha=0.12, lw=0)
    axes.plot(best.policy.p, best.policy.q, "k*", ms=13, clip_on=False, label="The best (p, q)")
    lower, upper = np.minimum(f, g), np.maximum(f, g)
    zones = (0 * p, lower), (g, f), (upper, 0 * p + 1), (f, g)
    for number, ends in enumerate(zones, 1):
        low, high = np.clip(ends, 0, 1)
        if (height := np.maximum(high - low, 0)).any():
            at = round(np.average(np.arange(len(p)), weights=height))
            axes.text(p[at], (low[at] + high[at]) / 2, f"Zone {number}", ha="center", va="center")
    if g.min() > 1:
        axes.text(0.98, 0.96, "g(p) > 1 throughout", ha="right", va="top", color=style.VERMILION)
    axes.set_title(f"λ = {rate:g}", fontsize=9.5, loc="right")
    axes.set(xlabel="p: between calls", ylabel="q: in breaks", xlim=(0, 1), ylim=(0, 1))


def _pairs(panel: Panel, curve: dict[float, cb.ModelPM | None], axes: Axes) -> None:
    found = {rate: policy for rate, policy in curve.items() if policy}
    rates, size = list(found), 4 if len(curve) < 30 else 0
    p, q = [policy.p for policy in found.values()], [policy.q for policy in found.values()]
    axes.plot(rates, p, "o-", ms=size, color=style.VERMILION, label="p: between calls")
    axes.plot(rates, q, "s--", ms=size, color=style.BLACK, label="q: in breaks")
    for rate, policy in curve.items():
        if policy is None:
            axes.plot(rate, 0, "kx", label="No policy meets the target")
        elif is_inside(policy):
            shares = [policy.p, policy.q]
            axes.plot([rate] * 2, shares, "ko", ms=10, mfc="none", label="Off the edges")
    axes.set(xlabel=_RATE, ylabel="Best probability", ylim=(-0.05, 1.05))
