"""A policy's chain with its stationary law, by whichever solver suits it."""

import numpy as np

from mdp.arrays import Floats
from mdp.errors import ConvergenceError
from mdp.linear.factorized import Factorized
from mdp.linear.two_level import TwoLevel
from mdp.resting import RestingChain
from mdp.size import is_planar

# Where sweeps stall, a chain with at most this many states × phases is factorized instead.
_FALLBACK_FILL = 3e7


class Solved:
    """Solves for the law at once, and for values on request. Vectors cover the whole chain."""

    def __init__(self, resting: RestingChain, start: Floats | None, tolerance: float) -> None:
        self._resting = resting
        self._law = np.ones(len(resting.states)) if start is None else resting.landed(start)
        space = resting.chain.space
        # On a plane the aggregated chain is the chain itself, and sparse LU is the quicker way.
        wide_plane = is_planar(space) and space.n_phases > 24
        self._solver = self._factorized() if wide_plane else TwoLevel(resting)
        try:
            self._law = self._solver.law(self._law, tolerance)
        except ConvergenceError as error:
            self._law = self._fall_back(error).law(self._law, tolerance)
        self.law = resting.spread(self._law)

    def values(
        self, reward: Floats, start: Floats, tolerance: float, reduction: float
    ) -> tuple[Floats, float]:
        """The value of entering each state, and the gain. See `TwoLevel.values`."""
        states = self._resting.states
        problem = self._law, reward[states], start[states], tolerance, reduction
        try:
            values, gain = self._solver.values(*problem)
        except ConvergenceError as error:
            values, gain = self._fall_back(error).values(*problem)
        return self._resting.entry_values(values), gain

    def _factorized(self) -> Factorized:
        return Factorized(self._resting, root=int(self._law.argmax()))

    def _fall_back(self, error: ConvergenceError) -> Factorized:
        if len(self._law) * self._resting.chain.space.n_phases > _FALLBACK_FILL:
            raise error
        self._solver = self._factorized()
        return self._solver
