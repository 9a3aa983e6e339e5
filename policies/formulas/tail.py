"""A waiting time whose tail is a matrix exponential: P(W > t) = α · exp(T·t) · 1, t in minutes.

A sum of exponential stages has this form whether or not their rates are distinct, so equal rates
need no case of their own.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mdp.arrays import Floats
from mdp.errors import LARGEST, ConvergenceError, InputError

EPSILON = float(np.finfo(float).eps)
MAX_ERROR = 1e-6


@dataclass(frozen=True)
class Tail:
    """α and T. What α lacks of summing to 1 is the probability of no wait."""

    start: Floats
    rates: Floats

    def plus_exponential(self, probability: float, mean: float) -> "Tail":
        """The wait followed, with this probability, by an independent exponential time."""
        if probability == 0:
            return self
        rates = np.pad(self.rates, (0, 1))
        rates[:-1, -1] = -probability * self.rates.sum(axis=1)
        rates[-1, -1] = -1 / mean
        return Tail(np.append(self.start, probability * (1 - self.start.sum())), rates)

    def mean(self) -> float:
        """E(W)."""
        return float(np.linalg.solve(-self.rates.T, self.start).sum())

    def rounding(self, time: float | None) -> float:
        """An estimate of the absolute error of the cdf up to this time, if one is given.

        Rounding the fastest rate shifts the slowest by as much, for as long as the wait lasts.
        """
        if time is None:
            return 0.0
        fastest = float(np.abs(self.rates).sum(axis=1).max())
        return EPSILON * (1 + fastest * min(time, abs(self.mean())))

    def cdf(self, times: ArrayLike) -> Floats:
        """P(W ≤ t), in the shape of `times`."""
        from scipy.linalg import expm

        checked = checked_times(times)
        check_rounding(self.rounding(checked.max(initial=0)))
        tails = [self.start @ expm(self.rates * time).sum(axis=1) for time in checked.flat]
        return np.asarray(np.clip(1 - np.reshape(tails, checked.shape), 0, 1))


def check_rounding(error: float) -> None:
    """Give no number that rounding has spoiled."""
    if not error <= MAX_ERROR:
        raise ConvergenceError(
            f"rounding leaves an error of about {error:.1g}: "
            "take a load further from 100%, or times that are less far apart"
        )


def checked_times(times: ArrayLike) -> Floats:
    """`times` as an array, if each is a duration."""
    try:
        checked = np.asarray(times, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"times is {times!r}: give a number of minutes, or several") from None
    outside = checked[~((checked >= 0) & (checked <= LARGEST))]
    if outside.size:
        raise InputError(f"times holds {outside[0]:g}: give minutes from 0 to {LARGEST:g}")
    return checked
