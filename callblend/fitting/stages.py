"""The length of a call, or of one of its stages: mean, variability and shape, in minutes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from callblend.fitting.estimates import SIGNIFICANCE, Estimate, mean_of
from callblend.fitting.families import Bins, FamilyFit, fit_families
from mdp.arrays import Floats
from policies.simulation.conditions import LARGEST_CV, SMALLEST_CV, Shape

# A large log rejects every family. A gap below this, about that of a gamma with a CV of 0.93,
# is not worth giving up the exact methods for.
NEGLIGIBLE_DISTANCE = 0.03
# An exponential sample of this size has a CV under one half less than once in 10,000 times.
_EVIDENT_SIZE, _EVIDENT_CV = 30, 0.5


@dataclass(frozen=True, kw_only=True)
class StageFit:
    """What a log says of one duration.

    Attributes:
        count: The calls that record it.
        mean: Its mean, with a 95% interval.
        cv: Its standard deviation over its mean; None for a single call.
        fits: By family, the fit and its test; empty if the values are too few or too alike.
        shape: The shape to simulate. It is exponential unless that fits poorly, and otherwise the
            gamma or lognormal, whichever is closer, with the log's own mean and CV.
        sample: The durations, sorted.
    """

    count: int
    mean: Estimate
    cv: float | None
    fits: Mapping[str, FamilyFit]
    shape: Shape
    sample: Floats = field(repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The fit as strict JSON values."""
        return {
            "count": self.count,
            "mean": asdict(self.mean),
            "cv": self.cv,
            "shape": str(self.shape),
            "fits": {family: asdict(fit) for family, fit in self.fits.items()},
        }


def fit_stage(minutes: Floats, *, zeros_seen: bool) -> StageFit:
    """Fit the recorded durations, of which at least one is above zero."""
    sample = np.sort(minutes[~np.isnan(minutes)])
    sample.flags.writeable = False
    mean = mean_of(sample)
    cv = float(sample.std(ddof=1)) / mean.value if len(sample) > 1 else None
    bins = Bins.of(sample, zeros_seen=zeros_seen)
    fits = fit_families(bins, mean.value, cv) if cv else {}
    shape = Shape()
    if cv is not None and _is_not_exponential(fits, cv, sample):
        shape = _closest_shape(bins, mean.value, cv)
    return StageFit(count=len(sample), mean=mean, cv=cv, fits=fits, shape=shape, sample=sample)


def is_poor(fit: FamilyFit) -> bool:
    """Whether the misfit is both beyond chance and large enough to matter."""
    return fit.p_value < SIGNIFICANCE and fit.distance >= NEGLIGIBLE_DISTANCE


def _is_not_exponential(fits: Mapping[str, FamilyFit], cv: float, sample: Floats) -> bool:
    if "exponential" in fits:
        return is_poor(fits["exponential"])
    return len(sample) >= _EVIDENT_SIZE and (cv < _EVIDENT_CV or not np.median(sample))


def _closest_shape(bins: Bins, mean: float, cv: float) -> Shape:
    """Waits depend most on the mean and the variance, so the families compete with both fixed."""
    if cv < SMALLEST_CV:
        return Shape("deterministic")
    cv = min(float(f"{cv:.3g}"), LARGEST_CV)
    gamma, lognormal = bins.distance("gamma", mean, cv), bins.distance("lognormal", mean, cv)
    return Shape("lognormal" if lognormal < gamma else "gamma", cv)
