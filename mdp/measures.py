"""Each figure as a mean over the states of a chain.

Poisson arrivals see the stationary distribution, and Little's law turns a mean number of callers
into a mean wait. The service level is the one figure that needs more (`mdp.tagged`).
"""

from collections.abc import Callable

import numpy as np

from mdp.arrays import Floats
from mdp.chain import Chain

MEASURES: dict[str, Callable[[Chain], Floats]] = {
    "throughput": lambda chain: chain.jobs,
    "mean_wait": lambda chain: chain.space.by_level(chain.waiting / chain.center.arrival_rate),
    "delay_probability": lambda chain: chain.delays * 1.0,
    "abandon_probability": lambda chain: MEASURES["mean_wait"](chain) * chain.center.abandon_rate,
    "mean_total_wait": lambda chain: (
        MEASURES["mean_wait"](chain) + MEASURES["mean_return_wait"](chain)
    ),
    "occupancy": lambda chain: chain.space.by_level(
        np.minimum(np.arange(chain.space.n_levels) / chain.center.agents, 1)
    ),
    "mean_return_wait": lambda chain: chain.callers_back / chain.center.arrival_rate,
}
