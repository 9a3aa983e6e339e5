"""Exponential, gamma and lognormal fits to durations, each with a test. Times are in minutes.

Logs round their durations, so a value x stands for the range x ± r/2 at a resolution r. The values
are put in k bins of about equal counts O, with edges halfway between possible values. A family's m
parameters maximize the likelihood of these counts, Σ O·log p, where p is a bin's probability.
Pearson's statistic Σ (O − n·p)² / (n·p) is then chi-square with k − 1 − m degrees of freedom. That
holds with ties and with estimated parameters, where the tables of Kolmogorov and Smirnov do not.
"""

import math
from dataclasses import dataclass
from typing import Literal, Self, get_args

import numpy as np
from scipy import optimize, special

from mdp.arrays import Floats, Ints

Family = Literal["exponential", "gamma", "lognormal"]

# Pearson's test needs about ten values in a bin, and four bins leave a family with two parameters
# one degree of freedom. Past 50 bins, a long log gains no power.
_FEWEST_IN_A_BIN, _FEWEST_BINS, _MOST_BINS = 10, 4, 50
# The search keeps the logarithms of the mean and the CV within this, far beyond any real duration.
_LARGEST_LOG = 30
# Keeps the logarithm of a bin's probability finite.
_LEAST_PROBABILITY = 1e-100
# Microseconds: the finest resolution that a log is taken to have.
_STEPS_A_MINUTE = 60_000_000


@dataclass(frozen=True, kw_only=True)
class FamilyFit:
    """One family, fitted and tested.

    Attributes:
        family: "exponential", "gamma" or "lognormal".
        mean: The mean of the fitted distribution.
        cv: Its standard deviation over its mean.
        chi_square: Pearson's statistic.
        degrees_of_freedom: Of that statistic.
        p_value: The chance of so large a statistic if the family is right.
        distance: The largest gap, at the bins' edges, between the fitted and the observed share
            of shorter durations. Unlike the p-value it does not grow harsher with the log's size.
    """

    family: Family
    mean: float
    cv: float
    chi_square: float
    degrees_of_freedom: int
    p_value: float
    distance: float

    def survival(self, times: Floats) -> Floats:
        """The fitted share of durations longer than each time."""
        return _survival(self.family, self.mean, self.cv, times)


@dataclass(frozen=True)
class Bins:
    """Counts of durations from each edge to the next; the last bin has no end."""

    edges: Floats
    counts: Ints

    @classmethod
    def of(cls, ordered: Floats, *, zeros_seen: bool, most: int = _MOST_BINS) -> Self:
        """Bins of about equal counts for sorted values.

        Without `zeros_seen`, values that round to zero are missing from the log, and the first
        bin starts above them.
        """
        size, half = len(ordered), resolution(ordered) / 2
        # 2·n^0.4 is the usual number of bins for a chi-square test of n values.
        wanted = max(1, min(size // _FEWEST_IN_A_BIN, round(2 * size**0.4), most))
        cuts = np.unique(ordered[size * np.arange(1, wanted) // wanted - 1]) + half
        edges, below = [0.0 if zeros_seen else half], [0]
        for cut, count in zip(cuts, np.searchsorted(ordered, cuts), strict=True):
            if min(count - below[-1], size - count) >= _FEWEST_IN_A_BIN / 2:
                edges.append(cut)
                below.append(count)
        return cls(np.array(edges), np.diff([*below, size]))

    def probabilities(self, family: Family, mean: float, cv: float) -> Floats:
        """Each bin's share of the durations that can be seen."""
        longer = np.append(_survival(family, mean, cv, self.edges), 0)
        return np.maximum(-np.diff(longer) / max(longer[0], _LEAST_PROBABILITY), _LEAST_PROBABILITY)

    def distance(self, family: Family, mean: float, cv: float) -> float:
        """The largest gap between that distribution and the counts, both cumulated."""
        gaps = self.counts / self.counts.sum() - self.probabilities(family, mean, cv)
        return float(abs(np.cumsum(gaps)).max())


def resolution(values: Floats) -> float:
    """The longest step of which every value is a multiple, and a microsecond at least."""
    steps = np.round(values * _STEPS_A_MINUTE).astype(np.int64)
    return max(int(np.gcd.reduce(steps)), 1) / _STEPS_A_MINUTE


def fit_families(bins: Bins, mean: float, cv: float) -> dict[str, FamilyFit]:
    """The fits, sought from the sample's mean and CV; none if the bins are too few to test."""
    if len(bins.counts) < _FEWEST_BINS:
        return {}
    fits = (_fit(family, bins, mean, cv) for family in get_args(Family))
    return {fit.family: fit for fit in fits if fit is not None}


def _fit(family: Family, bins: Bins, mean: float, cv: float) -> FamilyFit | None:
    """None if the likelihood has no maximum that the search can find."""
    size = int(bins.counts.sum())
    shares = bins.counts / size

    def parameters(logs: Floats) -> tuple[float, float]:
        return math.exp(logs[0]), 1.0 if family == "exponential" else math.exp(logs[1])

    def probabilities(logs: Floats) -> Floats:
        return bins.probabilities(family, *parameters(logs))

    # The quartiles give a second start, which a few huge values do not throw off.
    low, middle, high = bins.edges[1:][np.array([1, 2, 3]) * (len(bins.edges) - 1) // 4]
    count = 1 if family == "exponential" else 2
    starts = np.log([[mean, cv], [middle, max((high - low) / middle, 1e-3)]])[:, :count]

    def cost(logs: Floats) -> float:
        return (
            -float(shares @ np.log(probabilities(logs)))
            if abs(logs).max() < _LARGEST_LOG
            else math.inf
        )

    start = min(starts, key=cost)
    simplex = start + 0.1 * np.vstack([np.zeros(count), np.eye(count)])
    found = optimize.minimize(
        cost,
        start,
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-12, "maxiter": 2000},
    )
    if not found.success or abs(found.x).max() > _LARGEST_LOG - 1:
        return None
    fitted = probabilities(found.x)
    chi_square = size * float(np.sum((shares - fitted) ** 2 / fitted))
    freedom = len(shares) - 1 - count
    mean, cv = parameters(found.x)
    return FamilyFit(
        family=family,
        mean=mean,
        cv=cv,
        chi_square=chi_square,
        degrees_of_freedom=freedom,
        p_value=float(special.chdtrc(freedom, chi_square)),
        distance=bins.distance(family, mean, cv),
    )


def _survival(family: Family, mean: float, cv: float, times: Floats) -> Floats:
    if family != "lognormal":
        return np.asarray(special.gammaincc(cv**-2, times / (mean * cv**2)), dtype=np.float64)
    variance = math.log1p(cv**2)
    with np.errstate(divide="ignore"):
        scores: Floats = (np.log(times / mean) + variance / 2) / math.sqrt(variance)
    return special.ndtr(-scores)
