"""From tallies to figures with standard errors. Times are in minutes and rates per minute.

Every figure is a ratio R = Σy / Σx over independent samples, with the standard error of the mean
of y − R·x, divided by the mean of x.

In a long run the samples are *batches* of four consecutive *bins* of time. Three sums are known
to have mean zero there: calls less λ·time, and the lengths drawn for calls and for jobs less their
means. Regressing on these control variates removes the luck of the draw, which is nearly all of the
throughput's noise. What correlation is left between batches understates their variance by a term in
1/length, which is estimated from the bins and added back.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdp.arrays import Floats
from mdp.figures import NAMES, Figures
from policies.simulation.records import Record

BINS_IN_BATCH = 4
# Independent bins, 128 of them, pass this with probability 0.9997.
_MOST_CORRELATION = 0.3
_MOST_WARM_UP_ERRORS = 4.0


@dataclass(frozen=True, kw_only=True)
class SimulatedFigures(Figures):
    """Figures from a simulation.

    Attributes:
        standard_errors: By the figure's name. None where the figure is None or infinite.
        calls: The calls that the figures rest on, without the warm-up.
        seed: The seed that gives these figures again.
    """

    standard_errors: Mapping[str, float | None]
    calls: int
    seed: int

    evidence = "simulated"

    def to_dict(self) -> dict[str, Any]:
        errors = dict(self.standard_errors)
        return {
            **super().to_dict(),
            "standard_errors": errors,
            "calls": self.calls,
            "seed": self.seed,
        }


def figures_from(
    estimates: Mapping[str, tuple[float, float]], *, within: float | None, calls: float, seed: int
) -> SimulatedFigures:
    """The figures for each name's value and standard error."""
    known = [name for name in NAMES if name != "service_level" or within is not None]
    values: dict[str, Any] = {name: estimates[name][0] for name in known}
    errors = {name: estimates[name][1] for name in known if math.isfinite(values[name])}
    return SimulatedFigures(
        **values,
        within=within,
        stable=math.isfinite(values["mean_wait"]),
        standard_errors={name: errors.get(name) for name in NAMES},
        calls=round(calls),
        seed=seed,
    )


def from_replications(tallies: Record, length: float) -> dict[str, tuple[float, float]]:
    """Estimates from independent tallies, each over `length` minutes."""
    return {
        name: (ratio, float(np.std(residuals, ddof=1)) / math.sqrt(len(residuals)))
        for name, (ratio, residuals) in _ratios(tallies, length).items()
    }


def from_bins(bins: Record, length: float, arrival_rate: float) -> dict[str, tuple[float, float]]:
    """Estimates from a row of consecutive bins, of `length` minutes, for each replication."""
    bins = bins.ravel()
    excess_calls = bins["calls"] - arrival_rate * length
    controls = np.column_stack([excess_calls, bins["excess_call_time"], bins["excess_job_time"]])
    # Each is brought to one scale, so that the unit of time cannot decide what counts as zero.
    spread = controls.std(axis=0)
    controls = controls[:, spread > 0] / spread[spread > 0]
    luck = controls.mean(axis=0)
    centered = controls - luck
    inverse = np.linalg.pinv(centered)
    # The slopes are estimates too, and each uses up a degree of freedom.
    inflation = (1 + len(bins) * np.sum((luck @ inverse) ** 2)) / (1 - len(luck) / len(bins))

    estimates = {}
    for name, (ratio, residuals) in _ratios(bins, length).items():
        slopes = inverse @ residuals
        residuals = residuals - centered @ slopes
        batches = residuals.reshape(-1, BINS_IN_BATCH).mean(axis=1)
        by_bin, by_batch = (np.var(x, ddof=1) / len(x) for x in (residuals, batches))
        variance = by_batch + max(by_batch - by_bin, 0) / (BINS_IN_BATCH - 1)
        if by_bin > 2 * by_batch:
            # The noise is mostly work that crosses from one bin into the next, which cancels.
            variance = max(by_batch - (by_bin - by_batch) / BINS_IN_BATCH, by_batch / 2)
        value = max(ratio - float(luck @ slopes), 0.0)
        is_share = name.endswith(("probability", "level"))
        estimates[name] = min(value, 1.0) if is_share else value, math.sqrt(variance * inflation)
    return estimates


def has_settled(bins: Record, length: float) -> bool:
    """Whether the bins are long enough to be nearly independent, and the first like the rest."""
    for ratio, residuals in _ratios(bins, length).values():
        variance = np.mean(residuals**2)
        if variance <= (1e-12 * ratio) ** 2:
            continue
        if np.mean(residuals[:, 1:] * residuals[:, :-1]) > _MOST_CORRELATION * variance:
            return False
        if abs(residuals[:, 0].mean()) > _MOST_WARM_UP_ERRORS * math.sqrt(variance / len(bins)):
            return False
    return True


def _ratios(tallies: Record, length: float) -> dict[str, tuple[float, Floats]]:
    """By figure: Σy / Σx, and each tally's (y − ratio·x) / mean x."""
    sums = {
        "throughput": tallies["jobs"],
        "mean_wait": tallies["wait"],
        "delay_probability": tallies["delayed"],
        "abandon_probability": tallies["abandoned"],
        "service_level": tallies["in_time"],
        "mean_total_wait": tallies["wait"] + tallies["wait_after_break"],
    }
    ratios = {}
    for name, y in sums.items():
        x = np.full(y.shape, length) if name == "throughput" else tallies["calls"]
        if x.any():
            ratio = float(y.sum() / x.sum())
            ratios[name] = ratio, (y - ratio * x) / x.mean()
        else:  # With no callers, nobody waits and nobody is late.
            ratios[name] = float(name == "service_level"), np.zeros(y.shape)
    return ratios
