"""Where a path crosses from meeting the targets to missing them, found from noisy runs."""

import math
from typing import Generic, NamedTuple

from policies.simulation.paths import P, Path
from policies.simulation.trials import Trial, Trials

TOLERANCE = 1e-3  # A share of the throughput that is not worth another run.
_MOST_NARROWINGS = 12


class Boundary(NamedTuple, Generic[P]):
    """The last position on a path that meets the targets.

    Attributes:
        error: The standard error of `throughput`, with what the position's own error adds.
        blur: The standard error of `position`.
    """

    path: Path[P]
    position: float
    throughput: float
    error: float
    blur: float

    @property
    def policy(self) -> P:
        return self.path(self.position)


def find_boundary(
    trials: Trials,
    path: Path[P],
    length: float,
    guess: float,
    step: float = 0.4,
    *,
    allowed: float = 0.0,
    end: float = math.inf,
) -> Boundary[P]:
    """The last position before `end` whose excess is at most `allowed`, in runs of one length."""
    end = _within_reach(trials, path, min(end, path.length))

    def trial(position: float) -> Trial:
        found = trials.run(path(position), length)
        return found._replace(excess=found.excess - allowed)

    # Stride away from the guess, ever further, until the verdict changes.
    position = previous = min(max(guess, 0.0), end)
    meets = trial(position).excess <= 0
    while (trial(position).excess <= 0) == meets:
        if position == (end if meets else 0):
            last = trial(position)
            return Boundary(path, position, last.throughput, last.throughput_error, step)
        previous, position = position, min(max(position + (step if meets else -step), 0.0), end)
        step *= 2

    low, high = sorted((previous, position))
    for narrowings in range(_MOST_NARROWINGS + 1):
        below, above = trial(low), trial(high)
        rise, gain = above.excess - below.excess, above.throughput - below.throughput
        share = -below.excess / rise
        nearer = below if share < 0.5 else above
        noise = min(below.excess_error, above.excess_error) or below.excess_error
        if abs(nearer.excess) <= noise or narrowings == _MOST_NARROWINGS:
            break
        if abs(gain) <= TOLERANCE * below.throughput and rise < 1:
            share = 0.0
            break
        # The excess is far from linear across a wide bracket, so stay away from its ends.
        edge = 0.3 if rise > 1 else 0.1
        middle = low + min(max(share, edge), 1 - edge) * (high - low)
        low, high = (middle, high) if trial(middle).excess <= 0 else (low, middle)

    blur = min(nearer.excess_error / rise, 1)
    error = math.hypot(nearer.throughput_error, blur * gain)
    position, throughput = low + share * (high - low), below.throughput + share * gain
    return Boundary(path, position, throughput, error, max(blur * (high - low), 1e-4))


def _within_reach(trials: Trials, path: Path[P], end: float) -> float:
    """The last position up to `end` that can be confirmed. It takes theory alone, and no run."""
    if trials.is_within_reach(path(end)):
        return end
    low, high = 0.0, end
    while high - low > 1e-5:
        middle = (low + high) / 2
        low, high = (middle, high) if trials.is_within_reach(path(middle)) else (low, middle)
    return low
