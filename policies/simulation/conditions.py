"""How a simulated center departs from the Markov model. Times are in minutes.

A duration is its mean, which the center gives, times a draw of mean 1 from a `Shape`.
Calls arrive at rate λ·(1 + amplitude·sin(frequency·t)).
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

from mdp.errors import LARGEST, InputError, number, positive

if TYPE_CHECKING:
    from numpy.random import Generator

    from mdp.arrays import Floats

Family = Literal["exponential", "deterministic", "lognormal", "gamma", "empirical"]

# Past the upper limit, draws too rare to simulate carry most of the variance.
SMALLEST_CV, LARGEST_CV = 1e-3, 10.0
_FIXED_CV = {"exponential": 1.0, "deterministic": 0.0}
_FORMS = "exponential, deterministic, lognormal:CV or gamma:CV"


@dataclass(frozen=True)
class Shape:
    """A duration's distribution apart from its mean. Make one with `parse` or `empirical`.

    Attributes:
        family: "exponential", "deterministic", "lognormal", "gamma" or "empirical".
        cv: The coefficient of variation: the standard deviation over the mean.
            Only the lognormal and the gamma take one; the others fill it in.
        sample: The values of an empirical shape, sorted and rescaled to mean 1.
    """

    family: Family = "exponential"
    cv: float = math.nan
    sample: tuple[float, ...] = field(default=(), repr=False, hash=False)

    def __post_init__(self) -> None:
        if self.family == "empirical":
            object.__setattr__(self, "sample", _rescaled(self.sample))
            cv = math.sqrt(math.fsum((x - 1) ** 2 for x in self.sample) / len(self.sample))
        elif len(self.sample):
            raise InputError(f"a {self.family} shape takes no sample: use Shape.empirical")
        elif self.family in ("lognormal", "gamma"):
            if self.cv != self.cv:
                raise InputError(
                    f"{self.family} needs a coefficient of variation, as in {self.family}:1.5"
                )
            cv = number(f"the CV of {self.family}", self.cv, SMALLEST_CV, LARGEST_CV)
        elif self.family in _FIXED_CV:
            cv = _FIXED_CV[self.family]
            if self.cv == self.cv != cv:
                raise InputError(f"{self.family} has CV {cv:g}, not {self.cv}: leave the CV out")
        else:
            raise InputError(f"{self.family!r} is no shape: give {_FORMS}")
        object.__setattr__(self, "cv", cv)

    @classmethod
    def parse(cls, text: str) -> Self:
        """The shape written as "exponential", "deterministic", "lognormal:CV" or "gamma:CV"."""
        name, colon, cv = str(text).lower().partition(":")
        family: Any = name.strip()
        if family not in (*_FIXED_CV, "lognormal", "gamma"):
            raise InputError(f"{text!r} is no shape: give {_FORMS}")
        try:
            value = float(cv) if colon else math.nan
        except ValueError:
            raise InputError(f"{text!r} has no number after the colon: give {_FORMS}") from None
        return cls(family, value)

    @classmethod
    def empirical(cls, sample: Iterable[float]) -> Self:
        """The shape that draws each of these durations with equal probability, in any unit."""
        return cls("empirical", sample=_floats(sample))

    @property
    def is_exponential(self) -> bool:
        """Whether the duration is memoryless, as a gamma with CV 1 is too."""
        return self.family in ("exponential", "gamma") and self.cv == 1

    def _draw(self, generator: Generator, size: int) -> Floats:
        """Independent durations of mean 1."""
        if self.is_exponential:
            return generator.standard_exponential(size)
        if self.family == "gamma":
            return generator.gamma(self.cv**-2, self.cv**2, size)
        if self.family == "lognormal":
            variance = math.log1p(self.cv**2)
            return generator.lognormal(-variance / 2, math.sqrt(variance), size)
        return self._values[generator.integers(len(self._values), size=size)]

    @cached_property
    def _values(self) -> Floats:
        import numpy as np

        return np.array(self.sample or [1.0])

    def __str__(self) -> str:
        if self.family == "empirical":
            return f"empirical ({len(self.sample):,} values, CV {self.cv:.3g})"
        if self.family in _FIXED_CV:
            return self.family
        return f"{self.family}:{self.cv!r}".removesuffix(".0")


@dataclass(frozen=True, init=False)
class Conditions:
    """How reality departs from the Markov model. The default is no departure.

    Attributes:
        stages: The shapes of the first talk, the break and the second talk. Give one for all
            three, or three. A call without a break has the first.
        jobs: The shape of an outbound job.
        patience: The shape of a caller's patience, if the center gives its mean.
        amplitude: How far the arrival rate swings either way, as a share of its mean.
        frequency: How fast it swings, in radians a minute: a cycle takes 2π/frequency minutes.
    """

    stages: tuple[Shape, Shape, Shape]
    jobs: Shape
    patience: Shape
    amplitude: float
    frequency: float

    def __init__(
        self,
        *,
        stages: Shape | str | Sequence[Shape | str] = "exponential",
        jobs: Shape | str = "exponential",
        patience: Shape | str = "exponential",
        amplitude: float = 0.0,
        frequency: float = 0.1,
    ) -> None:
        several = isinstance(stages, Sequence) and not isinstance(stages, str)
        given: Any = stages if several else [stages]
        if len(given) not in (1, 3):
            raise InputError(f"stages has {len(given)} shapes: give one, or one for each of three")
        shapes = tuple(_shape("stages", shape) for shape in given)
        object.__setattr__(self, "stages", shapes * (3 // len(shapes)))
        object.__setattr__(self, "jobs", _shape("jobs", jobs))
        object.__setattr__(self, "patience", _shape("patience", patience))
        object.__setattr__(self, "amplitude", number("amplitude", amplitude, 0, 1))
        object.__setattr__(self, "frequency", positive("frequency", frequency))

    @property
    def is_markovian(self) -> bool:
        """Whether the exact methods describe these conditions."""
        shapes = (*self.stages, self.jobs, self.patience)
        return self.amplitude == 0 and all(shape.is_exponential for shape in shapes)

    def to_dict(self) -> dict[str, Any]:
        """The conditions as strict JSON values, with each shape as its text."""
        return {
            "stages": [str(shape) for shape in self.stages],
            "jobs": str(self.jobs),
            "patience": str(self.patience),
            "amplitude": self.amplitude,
            "frequency": self.frequency,
        }


def _shape(name: str, value: object) -> Shape:
    if isinstance(value, Shape):
        return value
    if isinstance(value, str):
        return Shape.parse(value)
    raise InputError(f"{name} is {value!r}, which is no shape: give {_FORMS}")


def _floats(sample: Iterable[float]) -> tuple[float, ...]:
    try:
        if not isinstance(sample, str):
            return tuple(map(float, sample))
    except (TypeError, ValueError):
        pass
    raise InputError("the sample is not a list of numbers: give the durations as plain numbers")


def _rescaled(sample: Iterable[float]) -> tuple[float, ...]:
    values = _floats(sample)
    for value in values:
        if not 0 <= value <= LARGEST:
            raise InputError(f"the sample holds {value}: give durations from 0 to {LARGEST:g}")
    if not any(values):
        raise InputError("the sample has no duration above 0: give at least one")
    total = math.fsum(values)
    return tuple(value / total * len(values) for value in sorted(values))
