"""The agents that a day needs for its calls alone.

This is the iterative staffing of Feldman, Mandelbaum, Massey and Whitt (2008), "Staffing of
time-varying queues to achieve time-stable performance", doi 10.1287/mnsc.1070.0821. Each replay
moves every interval's agents toward its target, by Newton's method with Erlang's slope.
"""

import numpy as np

from callblend.planning.whole_day.day import Day, Roster
from callblend.planning.whole_day.limits import Limits
from mdp.arrays import Floats, Ints
from mdp.center import MAX_AGENTS
from policies.formulas.erlang import erlang
from policies.simulation.replay import Replayed

# A proposal aims this many of the check's standard errors inside what the check demands. With
# fewer the check is repeated more often, and each costs about a third of an agent at 300.
SPARE_ERRORS = 2.5
# The sizes of the replays, as shares of the check. A size is repeated while agents still move far.
_SHARES, _MOST_REPEATS = (1 / 16, 1 / 4, 1 / 2), 8
_LONGEST_STEP = 2.0  # In units of excess, beyond which the slope no longer holds.
# The log-odds of a normal tail fall by about 1.7 for each standard deviation.
_DEVIATIONS_A_UNIT = 1 / 1.7
_STREAM = 1


def staff_for_calls(day: Day) -> tuple[Ints, Replayed]:
    """The fewest agents, from the calculator's up, and the last replay, made with about as many."""
    limits, scale = Limits(day), agents_per_excess(day)
    agents = np.where(day.is_given, [demand.agents or 0 for demand in day.demands], day.least)
    is_staffed = ~day.is_given & (day.least > 0)
    for share in _SHARES if is_staffed.any() else _SHARES[-1:]:
        for _ in range(_MOST_REPEATS):
            replayed = day.replay(Roster.of(agents), round(share * day.checked_days), _STREAM)
            excess, error = limits.measure(replayed.intervals)
            error *= np.sqrt(replayed.days / day.checked_days)
            excess = (excess + limits.margin(error, SPARE_ERRORS))[:, limits.on_service]
            step = scale * excess.max(axis=1, initial=-np.inf).clip(-_LONGEST_STEP, _LONGEST_STEP)
            wanted = np.ceil(agents + step).clip(day.least, MAX_AGENTS).astype(int)
            before, agents = agents, np.where(is_staffed, wanted, agents)
            if np.all(abs(agents - before) <= np.ceil(scale / 2)):
                break
    return agents, replayed


def agents_per_excess(day: Day) -> Floats:
    """About how many more agents lower an interval's excess by 1."""
    given, limits = day.assumptions, Limits(day)
    scale = np.ones(len(day.demands))
    staffed = np.flatnonzero(day.least)
    if not (len(staffed) and limits.on_service.any()):
        return scale

    def excess(more: int) -> Floats:
        # An interval without calls borrows the figures of one that has some; they are not used.
        rows = np.where(day.least > 0, np.arange(len(scale)), staffed[0])
        agents = (day.least + more).clip(max=MAX_AGENTS)
        centers = (given.center(day.demands[i], int(agents[i])) for i in rows)
        found = limits.measure([erlang(center, given.targets.within) for center in centers])
        return np.asarray(found.excess[:, limits.on_service].max(axis=1))

    # No queue responds more slowly than by one unit for each standard deviation of its load.
    loads = np.array([demand.arrival_rate * demand.handle_time for demand in day.demands])
    slopes = np.maximum(excess(0) - excess(1), 1 / np.sqrt(1 + loads))
    return np.asarray(np.hypot(1 / slopes, _DEVIATIONS_A_UNIT * given.forecast_error * loads))
