"""The distribution and the values of a large chain, by sweeps and aggregation.

Each cycle corrects the iterate on the chain aggregated by level and by agents on jobs, sweeps it a
few times, and hands it to Anderson acceleration. A cycle costs time in proportion to the states,
and the number of cycles does not grow with the length of the queue.
"""

import numpy as np

from mdp.arrays import Floats, Singles
from mdp.errors import ConvergenceError
from mdp.induced import InducedChain
from mdp.jit import kernel
from mdp.linear.anderson import Anderson
from mdp.linear.coarse import CoarseChain
from mdp.linear.halves import Halves
from mdp.linear.sweeps import Sweeper
from mdp.sparse import transposed

_SWEEPS, _DEPTH = 6, 5
_STALL_ROUNDS = 40  # cycles without halving the error before more sweeps are tried
_MOST_SWEEPS = 500
# The chain restarts anywhere at this relative rate. That gives every state a positive weight,
# even one that the policy never returns to, and is far too rare to show in any figure.
_RESTART = 1e-100


class _Progress:
    """Counts cycles, and sweeps harder when a stiff chain makes them stall."""

    def __init__(self, what: str) -> None:
        self.sweeps, self._what, self._best, self._stalled = _SWEEPS, what, np.inf, 0

    def note(self, error: float) -> None:
        self._stalled += 1
        if error < self._best / 2:
            self._best, self._stalled = error, 0
        if self._stalled > _STALL_ROUNDS * _SWEEPS / self.sweeps + 8:
            self.sweeps, self._stalled = 4 * self.sweeps + 1, 0
        if self.sweeps > _MOST_SWEEPS or np.isnan(error):
            raise ConvergenceError(
                f"the {self._what} stalled at an error of {self._best:.1e}: the center's durations "
                "are too far apart for exact figures, so use simulate"
            )


class TwoLevel:
    """The iterative solver of one policy's chain."""

    def __init__(self, induced: InducedChain) -> None:
        self._induced, self._levels = induced, induced.levels
        self._coarse = CoarseChain(induced.rates, self._levels, induced.jobs)

    def _halves(self) -> Halves:
        return Halves(self._levels, self._induced.chain.space.agents + 1)

    def distribution(self, start: Floats, tolerance: float) -> Floats:
        """The stationary distribution, until a cycle moves no watched mean by `tolerance`."""
        coarse, size = self._coarse, len(start)
        chain, states = self._induced.chain, self._induced.states
        measures = chain.jobs, chain.waiting, chain.delays, chain.callers_back
        watched = np.array([measure[states] for measure in measures], np.float32)
        inflows = transposed(self._induced.rates)
        restart = _RESTART * self._induced.chain.tables.arrival_rate
        sources, killing = np.full(size, restart / size), np.full(coarse.size, restart)
        coarse_sources = coarse.totals(sources)
        anderson, progress = Anderson(size, _DEPTH), _Progress("stationary distribution")
        with self._halves() as halves:
            sweeper = Sweeper(self._induced.rates, halves)
            distribution = start + _RESTART / size
            sweeper.sweep(inflows, sources, distribution, 2, forwards=True)
            while True:
                masses = coarse.totals(distribution)
                coarse.factorize(distribution, masses, killing, halves)
                image = coarse.spread(coarse.solve_left(coarse_sources) / masses)
                image *= distribution
                sweeper.sweep(inflows, sources, image, progress.sweeps, forwards=True)
                image *= 1 / image.sum()
                error = _relative_change(distribution, image, watched)
                distribution = anderson.next(distribution, image)
                _keep_positive(distribution, image)
                if error <= tolerance:
                    # A cycle can stand still short of the distribution: slow errors hardly move in
                    # one, and several sweeps can go round in a circle. Extrapolation shows up the
                    # first, and a single sweep the second.
                    sweeper.sweep(inflows, sources, distribution, 1, forwards=True)
                    distribution /= distribution.sum()
                    error = _relative_change(image, distribution, watched)
                    if error <= tolerance:
                        return distribution
                progress.note(error)

    def values(
        self,
        distribution: Floats,
        reward: Floats,
        start: Floats,
        tolerance: float,
        reduction: float,
    ) -> tuple[Floats, float]:
        """The relative values V and the gain g, with |reward + QV − g| small in every state.

        Small is below `tolerance`, or `reduction` times what it was at the start.
        """
        coarse, rates = self._coarse, self._induced.rates
        masses, root = coarse.totals(distribution), distribution.argmax()
        # The residuals average to zero, so a leak in one group fixes its value and does no more.
        killing = np.zeros(coarse.size)
        killing[masses.argmax()] = self._induced.chain.tables.arrival_rate
        anderson, progress = Anderson(len(distribution), _DEPTH), _Progress("relative values")
        values = start - start[root]
        with self._halves() as halves:
            sweeper = Sweeper(self._induced.rates, halves)
            coarse.factorize(distribution, masses, killing, halves)
            while True:
                residuals = sweeper.drift(rates, reward, values)
                gain, error = _center(residuals, distribution, values, sweeper.exits)
                tolerance, reduction = max(tolerance, reduction * error), 0.0
                if error <= tolerance:
                    return values, gain
                progress.note(error)
                image = coarse.spread(coarse.solve_right(coarse.totals(residuals) / masses))
                image += values
                sweeper.sweep(rates, reward - gain, image, progress.sweeps, forwards=False)
                image -= image[root]
                values = anderson.next(values, image)


@kernel
def _keep_positive(extrapolated: Floats, distribution: Floats) -> None:
    """Extrapolation can overshoot a tiny probability into the negative."""
    for i in range(len(distribution)):
        extrapolated[i] = max(extrapolated[i], distribution[i] / 8)


@kernel
def _relative_change(old: Floats, new: Floats, watched: Singles) -> float:
    """The largest relative change in the distribution or a watched mean, without cancelling."""
    largest = 0.0
    for i in range(len(new)):
        largest += abs(new[i] - old[i])
    for row in range(len(watched)):
        change, mean = 0.0, 1e-30
        for i in range(len(new)):
            change += watched[row, i] * abs(new[i] - old[i])
            mean += watched[row, i] * new[i]
        largest = max(largest, change / mean)
    return largest


@kernel
def _center(
    drifts: Floats, distribution: Floats, values: Floats, exits: Floats
) -> tuple[float, float]:
    """Return the mean drift and the largest departure from it that rounding does not explain.

    The departures, weighted by the distribution, replace the drifts.
    """
    mean, largest = 0.0, 0.0
    for i in range(len(distribution)):
        mean += distribution[i] * drifts[i]
    for i in range(len(distribution)):
        largest = max(largest, abs(drifts[i] - mean) - 1.5e-15 * exits[i] * abs(values[i]))
        drifts[i] = distribution[i] * (drifts[i] - mean)
    return mean, largest if np.isfinite(mean) else np.nan
