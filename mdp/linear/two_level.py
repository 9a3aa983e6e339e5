"""The law and the values of a large chain, by sweeps and aggregation.

Each cycle corrects the iterate on the chain aggregated by level and by agents on jobs, sweeps it a
few times, and hands it to Anderson acceleration. A cycle costs time in proportion to the states,
and the number of cycles does not grow with the length of the queue.
"""

import numpy as np

from mdp.arrays import Floats, Singles
from mdp.errors import ConvergenceError
from mdp.jit import kernel
from mdp.linear.anderson import Anderson
from mdp.linear.coarse import CoarseChain
from mdp.linear.halves import Halves
from mdp.linear.sweeps import Sweeper
from mdp.resting import RestingChain
from mdp.sparse import transposed

_SWEEPS, _DEPTH = 6, 5
_PATIENCE = 40  # cycles without halving the error before more sweeps are tried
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
        if self._stalled > _PATIENCE * _SWEEPS / self.sweeps + 8:
            self.sweeps, self._stalled = 4 * self.sweeps + 1, 0
        if self.sweeps > _MOST_SWEEPS or np.isnan(error):
            raise ConvergenceError(
                f"the {self._what} stalled at an error of {self._best:.1e}: the center's durations "
                "are too far apart for exact figures, so use simulate"
            )


class TwoLevel:
    """The iterative solver of one policy's chain."""

    def __init__(self, resting: RestingChain) -> None:
        self._resting, self._levels = resting, resting.levels
        self._coarse = CoarseChain(resting.rates, self._levels, resting.jobs)

    def _halves(self) -> Halves:
        return Halves(self._levels, self._resting.chain.space.agents + 1)

    def law(self, start: Floats, tolerance: float) -> Floats:
        """The stationary law, until a cycle moves none of the chain's measures by `tolerance`."""
        coarse, size = self._coarse, len(start)
        watched = self._resting.chain.measures.astype(np.float32).take(self._resting.states, axis=1)
        inflows = transposed(self._resting.rates)
        restart = _RESTART * self._resting.chain.tables.arrival_rate
        sources, leaks = np.full(size, restart / size), np.full(coarse.size, restart)
        coarse_sources = coarse.totals(sources)
        anderson, progress = Anderson(size, _DEPTH), _Progress("stationary law")
        with self._halves() as halves:
            sweeper = Sweeper(self._resting.rates, halves)
            law = start + _RESTART / size
            sweeper.sweep(inflows, sources, law, 2, forwards=True)
            while True:
                masses = coarse.totals(law)
                coarse.factorize(law, masses, leaks, halves)
                image = coarse.spread(coarse.occupation(coarse_sources) / masses)
                image *= law
                sweeper.sweep(inflows, sources, image, progress.sweeps, forwards=True)
                image *= 1 / image.sum()
                error = _relative_change(law, image, watched)
                law = anderson.next(law, image)
                _keep_positive(law, image)
                if error <= tolerance:
                    # A cycle can stand still short of the law: slow errors hardly move in one, and
                    # several sweeps can go round in a circle. Extrapolation shows up the first,
                    # and a single sweep the second.
                    sweeper.sweep(inflows, sources, law, 1, forwards=True)
                    law /= law.sum()
                    error = _relative_change(image, law, watched)
                    if error <= tolerance:
                        return law
                progress.note(error)

    def values(
        self, law: Floats, reward: Floats, start: Floats, tolerance: float, reduction: float
    ) -> tuple[Floats, float]:
        """The relative values V and the gain g, with |reward + QV − g| small in every state.

        Small is below `tolerance`, or `reduction` times what it was at the start.
        """
        coarse, rates = self._coarse, self._resting.rates
        masses, root = coarse.totals(law), law.argmax()
        # The residuals average to zero, so a leak in one group fixes its value and does no more.
        leaks = np.zeros(coarse.size)
        leaks[masses.argmax()] = self._resting.chain.tables.arrival_rate
        anderson, progress = Anderson(len(law), _DEPTH), _Progress("relative values")
        values = start - start[root]
        with self._halves() as halves:
            sweeper = Sweeper(self._resting.rates, halves)
            coarse.factorize(law, masses, leaks, halves)
            while True:
                residuals = sweeper.drift(rates, reward, values)
                gain, error = _center(residuals, law, values, sweeper.exits)
                tolerance, reduction = max(tolerance, reduction * error), 0.0
                if error <= tolerance:
                    return values, gain
                progress.note(error)
                image = coarse.spread(coarse.earnings(coarse.totals(residuals) / masses))
                image += values
                sweeper.sweep(rates, reward - gain, image, progress.sweeps, forwards=False)
                image -= image[root]
                values = anderson.next(values, image)


@kernel
def _keep_positive(extrapolated: Floats, law: Floats) -> None:
    """Extrapolation can overshoot a tiny probability into the negative."""
    for i in range(len(law)):
        extrapolated[i] = max(extrapolated[i], law[i] / 8)


@kernel
def _relative_change(old: Floats, new: Floats, watched: Singles) -> float:
    """The largest relative change in the law or a watched mean, with no credit for cancelling."""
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
def _center(drifts: Floats, law: Floats, values: Floats, exits: Floats) -> tuple[float, float]:
    """Return the mean drift and the largest departure from it that rounding does not explain.

    The departures, weighted by the law, replace the drifts.
    """
    mean, largest = 0.0, 0.0
    for i in range(len(law)):
        mean += law[i] * drifts[i]
    for i in range(len(law)):
        largest = max(largest, abs(drifts[i] - mean) - 1.5e-15 * exits[i] * abs(values[i]))
        drifts[i] = law[i] * (drifts[i] - mean)
    return mean, largest if np.isfinite(mean) else np.nan
