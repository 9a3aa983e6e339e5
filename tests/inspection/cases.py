"""Centers and tables that the tests of structure share."""

from functools import cache

import numpy as np

import callblend as cb
from mdp.model import activities_of
from mdp.states import StateSpace

NO_BREAK = cb.CallCenter(agents=14, arrival_rate=10 / 3, job_time=3, before_break=3)


def standard(agents, arrival_rate, patience=None):
    return cb.CallCenter.from_rates(
        agents=agents, arrival_rate=arrival_rate, rates=(2, 1, 3, 1), patience=patience
    )


@cache
def optimum(center, **targets):
    return cb.solve(center, cb.Targets(**targets))


def table(center, longest_queue, between, in_break):
    """A table from two functions of `Counts`, each followed wherever its start is possible."""
    counts = StateSpace(center.agents, activities_of(center.has_break), longest_queue).counts()
    return cb.PolicyTable(
        agents=center.agents,
        has_break=center.has_break,
        longest_queue=longest_queue,
        between=np.where(counts.idle > 0, between(counts), 0.0),
        in_break=np.where(counts.idle_in_break > 0, in_break(counts), 0.0),
    )
