"""Callers' patience from their waits, in minutes.

An answered call shows only that its caller's patience was longer than the wait. If waiting callers
abandon at a constant rate γ, its maximum-likelihood estimate from such censored data is

    1/γ = (all time spent waiting, by answered calls too) / (calls abandoned).

To test that the rate is constant, the waits are cut into ranges. Each range's share of the
abandonments should equal its share of the waiting time, which Pearson's statistic checks.
"""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from scipy import special

from callblend.fitting.estimates import SIGNIFICANCE, Estimate, rate_of
from callblend.fitting.families import Bins
from mdp.arrays import Bools, Floats

# Few enough ranges of the wait that each has abandonments to speak of.
_RANGES = 6
# Rates that differ by less than this factor change the service level too little to warn of.
_NEGLIGIBLE_RATIO = 1.5


@dataclass(frozen=True, kw_only=True)
class PatienceFit:
    """What a log says of patience.

    Attributes:
        mean: Mean patience, with a 95% interval.
        p_value: Of the test that callers abandon at a constant rate; None with too few of them.
        rate_ratio: The highest rate of abandoning over the lowest, among the ranges of the wait.
        times: The waits at which callers abandoned.
        survival: Kaplan and Meier's estimate of the share willing to wait longer than each.
    """

    mean: Estimate
    p_value: float | None
    rate_ratio: float | None
    times: Floats = field(repr=False, compare=False)
    survival: Floats = field(repr=False, compare=False)

    @property
    def is_poor(self) -> bool:
        """Whether the rate varies both beyond chance and by enough to matter."""
        if self.p_value is None or self.rate_ratio is None:
            return False
        return self.p_value < SIGNIFICANCE and self.rate_ratio > _NEGLIGIBLE_RATIO

    def to_dict(self) -> dict[str, Any]:
        """The fit as strict JSON values."""
        return {"mean": asdict(self.mean), "p_value": self.p_value, "rate_ratio": self.rate_ratio}


def fit_patience(waits: Floats, answered: Bools) -> PatienceFit | None:
    """None if nobody abandoned, or if the log has no wait for most of those who did."""
    abandoned = int((~answered).sum())
    given_up = np.sort(waits[~answered & ~np.isnan(waits)])
    if 2 * (given_up > 0).sum() <= abandoned:
        return None
    waits = np.sort(waits[~np.isnan(waits)])
    # An abandoned call without a wait is taken to have waited as long as the others that gave up.
    unrecorded = (abandoned - len(given_up)) * given_up.mean()
    rate = rate_of(abandoned, float(waits.sum() + unrecorded))
    assert rate.low is not None
    assert rate.high is not None
    times, counts = np.unique(given_up, return_counts=True)
    still_waiting = len(waits) - np.searchsorted(waits, times)
    p_value, rate_ratio = _test_constant_rate(given_up[given_up > 0], waits)
    return PatienceFit(
        mean=Estimate(1 / rate.value, 1 / rate.high, 1 / rate.low),
        p_value=p_value,
        rate_ratio=rate_ratio,
        times=times,
        survival=np.cumprod(1 - counts / still_waiting, dtype=np.float64),
    )


def _test_constant_rate(given_up: Floats, waits: Floats) -> tuple[float | None, float | None]:
    bins = Bins.of(given_up, zeros_seen=False, most=_RANGES)
    time_beyond = np.array([np.maximum(waits - edge, 0).sum() for edge in bins.edges] + [0])
    exposure = -np.diff(time_beyond)
    if len(exposure) < 2 or exposure.min() <= 0:
        return None, None
    expected = len(given_up) * exposure / exposure.sum()
    chi_square = np.sum((bins.counts - expected) ** 2 / expected)
    rates = bins.counts / exposure
    return float(special.chdtrc(len(rates) - 1, chi_square)), float(rates.max() / rates.min())
