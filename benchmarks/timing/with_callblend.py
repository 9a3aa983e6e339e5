"""callblend's own jobs, through its public functions."""

from dataclasses import replace
from typing import Any

import numpy as np
from studying.cases import bank

import callblend as cb
from timing.problem import RATES


def warm_up() -> None:
    # No measured case has four agents, so none finds its tables of phases ready.
    solve(agents=4, arrival_rate=1.2)


def solve(
    agents: int,
    arrival_rate: float,
    max_wait: float = 1.0,
    cap: int | None = None,
    switch_time: float | None = None,
) -> dict[str, Any]:
    """The standard case. By default the cap grows by itself."""
    center = cb.CallCenter.from_rates(agents=agents, arrival_rate=arrival_rate, rates=RATES)
    return _certified(replace(center, switch_time=switch_time), max_wait, cap)


def solve_bank(agents: int, arrival_rate: float, max_wait: float) -> dict[str, Any]:
    """Calls of three minutes with a break of 30%, and jobs of two."""
    return _certified(bank(agents, arrival_rate), max_wait, None)


def solve_without_break(agents: int, arrival_rate: float, max_wait: float) -> dict[str, Any]:
    """Calls and jobs of three minutes each."""
    center = cb.CallCenter.from_handle_time(
        agents=agents, arrival_rate=arrival_rate, handle_time=3, job_time=3
    )
    return _certified(center, max_wait, None)


def sweep(agents: int, first: float, last: float, points: int) -> dict[str, Any]:
    """`compare` at evenly spaced arrival rates, in one process."""
    center = cb.CallCenter.from_rates(agents=agents, arrival_rate=first, rates=RATES)
    rates = np.linspace(first, last, points).tolist()
    result = cb.sweep(center, cb.Targets(max_wait=1), over={"arrival_rate": rates})
    solved = sum(point is not None and point["status"] == "solved" for point in result.points)
    if solved < points:
        raise RuntimeError(f"only {solved} of {points} points were solved")
    return {"solved": solved}


def _certified(center: cb.CallCenter, max_wait: float, cap: int | None) -> dict[str, Any]:
    best = cb.solve(center, cb.Targets(max_wait=max_wait), queue_cap=cap)
    if best.status != "solved":
        raise RuntimeError(f"the status is {best.status}")
    if best.method == "model4":
        raise RuntimeError("Model 4 meets the target, so there was no program to time")
    return {
        "throughput": best.throughput,
        "gap": best.gap,
        "states": best.states,
        "cap": best.queue_cap,
        "price": best.prices["max_wait"] / center.arrival_rate,
    }
