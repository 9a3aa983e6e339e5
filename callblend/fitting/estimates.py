"""Estimates with 95% confidence intervals."""

import math
from dataclasses import dataclass

from scipy import special

from mdp.arrays import Floats

CONFIDENCE = 0.95
# A model is called poor only on strong evidence, since several are tested on each log.
SIGNIFICANCE = 0.01
_TAIL = (1 - CONFIDENCE) / 2


@dataclass(frozen=True)
class Estimate:
    """A value and the ends of its 95% confidence interval; None where the data cannot give them."""

    value: float
    low: float | None
    high: float | None


def mean_of(values: Floats) -> Estimate:
    """The mean of positive values.

    The interval is Student's for the logarithm of the mean. Durations are skewed, and this one
    leans the same way and stays above zero.
    """
    mean, count = float(values.mean()), len(values)
    if count < 2:
        return Estimate(mean, None, None)
    relative_error = float(values.std(ddof=1)) / mean / math.sqrt(count)
    factor = math.exp(special.stdtrit(count - 1, 1 - _TAIL) * relative_error)
    return Estimate(mean, mean / factor, mean * factor)


def rate_of(events: int, exposure: float) -> Estimate:
    """The rate of a Poisson process, with Garwood's exact interval."""
    low = special.gammaincinv(events, _TAIL) if events else 0.0
    high = special.gammaincinv(events + 1, 1 - _TAIL)
    return Estimate(events / exposure, float(low) / exposure, float(high) / exposure)
