"""`solve`: the optimal policy, with an upper bound beside it."""

from __future__ import annotations

from typing import Literal

from callblend.common.checks import check_problem, checked_tolerance, deadline_after
from callblend.optimum.result import Comparison, Solution
from mdp.center import CallCenter
from mdp.errors import InputError, whole
from mdp.targets import Targets

_METHODS = ("auto", "lp", "decomposition")


def solve(
    center: CallCenter,
    targets: Targets,
    *,
    method: Literal["auto", "lp", "decomposition"] = "auto",
    queue_cap: int | None = None,
    tolerance: float = 1e-6,
    time_limit: float | None = None,
    start: Solution | Comparison | None = None,
) -> Solution:
    """The policy that does the most outbound jobs and still meets the targets.

    Args:
        center: The call center.
        targets: The limits on the callers' experience.
        method: "lp" hands the whole program to HiGHS, which suits up to three agents.
            "decomposition" is for any size, and takes over if HiGHS's answer fails our check.
            "auto" picks the quicker.
        queue_cap: The longest queue that the chain tells apart. By default it grows until it is
            reached with a probability below 1e-9. A cap that is too short gives "not_converged".
        tolerance: The gap between throughput and upper bound at which to stop, relative to them.
        time_limit: Seconds after which to return the best policy so far, with its gap.
        start: The result of a nearby case, to start from.

    Returns:
        The solution. Look at its `status`: targets that no policy meets are an answer, not an
        error, and come with the best possible service and the agents that would suffice.

    Raises:
        TooLargeError: The chain is past the limit of size. `compare` simulates such a center.
    """
    check_problem(center, targets)
    if method not in _METHODS:
        raise InputError(f"method is {method!r}: give one of {', '.join(_METHODS)}")
    cap = None if queue_cap is None else whole("queue_cap", queue_cap, 2, 10**9)
    tolerance, deadline = checked_tolerance(tolerance), deadline_after(time_limit)
    from callblend.optimum.solver_steps import solution, warm_start_of
    from mdp.program.growth import Settings

    return solution(
        center, targets, Settings(method, cap, tolerance, deadline), warm_start_of(start)
    )
