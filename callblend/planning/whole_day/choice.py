"""From predictions to a roster: an integer program for agents and shifts, and then the rules."""

import math
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from callblend.planning.whole_day.day import Day
from mdp.arrays import Floats, Ints
from mdp.center import MAX_AGENTS
from mdp.errors import ConvergenceError

JOBS_FOR_SIMPLICITY = 0.01  # The share of the jobs that is given up for fewer changes of rule.
# Where agents do as many jobs in one interval as in another, this spreads them evenly: the last
# agent on offer in an interval counts as this much dearer than the first.
_CROWDING = 0.02
_COST_OF_A_SHIFT = 0.5  # Minutes. Of two ways with equal hours, that with fewer people wins.
# The program stops this close to the fewest hours, or after this many nodes with the best so far.
# A limit on time would make the plan depend on the machine.
_HIGHS = {"mip_rel_gap": 2e-4, "mip_max_nodes": 200}


def choose_agents(day: Day, options: Ints, jobs: Floats | None) -> tuple[Ints, Ints | None] | None:
    """The agents with the fewest hours, and who starts each shift. None if the jobs are too many.

    Args:
        day: The day.
        options: By option and interval, the agents on offer, with the fewest first.
        jobs: The jobs that each option can be counted on for; None if none fall due.
    """
    if jobs is None and day.shifts is None:
        return options[0], None
    import cvxpy as cp

    scheduled = np.array([[*map(day.assumptions.scheduled, row)] for row in options])
    picked: Any = np.arange(len(options))[:, None] == np.zeros(len(day.minutes))
    constraints = []
    if jobs is not None:
        picked = cp.Variable(options.shape, boolean=True)
        capacity = cp.sum(cp.multiply(picked, jobs), axis=0)
        constraints = [cp.sum(picked, axis=0) == 1, *day.workload.constraints(capacity)]
    if (shifts := day.shifts) is None:
        extra = options - options[0]
        agents = options + _CROWDING / 2 * extra**2 / extra.max(axis=0).clip(1)
        minutes = cp.sum(cp.multiply(picked, agents * day.minutes))
    else:
        starting = cp.Variable(len(shifts.lengths), integer=True)
        needed = cp.sum(cp.multiply(picked, scheduled), axis=0)
        constraints += [starting >= 0, shifts.covers @ starting + shifts.inherited >= needed]
        minutes = (shifts.lengths + _COST_OF_A_SHIFT) @ starting
    if not _solve(cp.Problem(cp.Minimize(minutes), constraints)):
        return None
    if shifts is None:
        return options[picked.value.argmax(axis=0), np.arange(len(day.minutes))], None
    counts = np.rint(starting.value).astype(int)
    on_duty = np.array([*map(day.assumptions.on_duty, shifts.scheduled(counts))])
    return on_duty.clip(max=MAX_AGENTS), counts


def choose_rules(jobs: Floats, needed: float = math.inf) -> Ints:
    """A rule for each interval, changed as seldom as costs under `JOBS_FOR_SIMPLICITY`.

    `jobs` is by rule and interval, and -inf where a rule is not allowed. Ties go to the first.
    Jobs beyond those `needed` are worth no change at all.
    """
    size = jobs.shape[1]
    # For the run of intervals from a up to b, its best single rule and the jobs under that rule.
    best, totals = np.zeros((size, size + 1), int), np.full((size, size + 1), -np.inf)
    for a in range(size):
        sums = jobs[:, a:].cumsum(axis=1)
        best[a, a + 1 :], totals[a, a + 1 :] = sums.argmax(axis=0), sums.max(axis=0)
    # The most jobs up to each interval, with one more run in each round.
    enough = min((1 - JOBS_FOR_SIMPLICITY) * jobs.max(axis=0).sum(), needed)
    most, beginnings = np.append(0, np.full(size, -np.inf)), []
    while most[-1] < enough:
        extended = most[:-1, None] + totals
        most = extended.max(axis=0)
        beginnings.append(extended.argmax(axis=0))
    rules, b = np.zeros(size, int), size
    for begins in reversed(beginnings):
        rules[begins[b] : b], b = best[begins[b], b], begins[b]
    return rules


def _solve(problem: Any) -> bool:
    """Whether there is a solution. At the limit on nodes, cvxpy cannot be trusted to say."""
    import cvxpy as cp

    with warnings.catch_warnings(), suppress(cp.SolverError):
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        problem.solve(solver="HIGHS", highs_options=_HIGHS)
    if problem.status in ("infeasible", "infeasible_or_unbounded"):
        return False
    if (
        problem.value is None
        or max(np.max(each.violation()) for each in problem.constraints) > 0.01
    ):
        raise ConvergenceError(
            "the integer program for the agents found no solution: give a longer --interval, "
            "or fewer lengths of shift"
        )
    return True
