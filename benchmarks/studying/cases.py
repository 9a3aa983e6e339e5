"""The centers and targets of the study. Times are in minutes and rates per minute."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import callblend as cb


class Case(NamedTuple):
    """One point of a series: `value` is what varies along it."""

    series: str
    value: float
    center: cb.CallCenter
    targets: cb.Targets


# By agents from 1 on. The first keep a one-minute wait between Model 1's and Model 4's. The second
# give Model 1 the wait that it has in the bank of eight, 22.5 s, so every size is as tight.
_STANDARD_CALLS_A_MINUTE = (0.1, 0.45, 0.85, 1.2, 1.55, 1.92, 2.3, 2.7, 3.1, 3.5)
_BANK_CALLS_AN_HOUR = (3.2, 15.6, 31.1, 47.9, 65.4, 83.3, 101.5, 120, 138.6, 157.4)
_TWENTY_SECONDS = 1 / 3


def standard(agents: int, rate: float, patience: float | None = None) -> cb.CallCenter:
    """The paper's standard case."""
    return cb.CallCenter.from_rates(
        agents=agents, arrival_rate=rate, rates=(2, 1, 3, 1), patience=patience
    )


def _center(agents: int, rate: float, call: float, share: float, job: float) -> cb.CallCenter:
    return cb.CallCenter.from_handle_time(
        agents=agents, arrival_rate=rate, handle_time=call, break_share=share, job_time=job
    )


def bank(agents: int, rate: float) -> cb.CallCenter:
    """Calls of 3 minutes with a break of 30%, and jobs of 2 minutes."""
    return _center(agents, rate, 3, 0.3, 2)


def designed() -> Iterator[Case]:
    """Two centers at every size, one thing varied at a time at five agents, and known cases."""
    minute, half_minute = cb.Targets(max_wait=1), cb.Targets(max_wait=0.5)
    for agents, rate in enumerate(_STANDARD_CALLS_A_MINUTE, start=1):
        yield Case("standard", agents, standard(agents, rate), minute)
    for agents, calls in enumerate(_BANK_CALLS_AN_HOUR, start=1):
        yield Case("bank", agents, bank(agents, calls / 60), half_minute)

    base = standard(5, 1.4)
    call = base.handle_time
    for load in (0.45, 0.5, 0.55, 0.6, 0.65, 0.7):
        yield Case("load", load, standard(5, 5 * load / call), half_minute)
    for share in (0, 0.1, 0.2, 0.3, 0.45, 0.6):
        yield Case("break_share", share, _center(5, 1.4, call, share, 0.5), half_minute)
    for job in (0.125, 0.25, 0.5, 1, 2, 4, 8):
        yield Case("job_time", job, replace(base, job_time=job), half_minute)
    for wait in (0.35, 0.4, 0.6, 0.8, 1.1):
        yield Case("max_wait", wait, base, cb.Targets(max_wait=wait))
    for share in (0.35, 0.45, 0.6, 0.75, 0.9):
        yield Case("max_delay_probability", share, base, cb.Targets(max_delay_probability=share))
    for share in (0.05, 0.06, 0.08, 0.1, 0.13):
        yield Case("max_abandon", share, replace(base, patience=3), cb.Targets(max_abandon=share))
    for level in (0.5, 0.6, 0.7, 0.8, 0.85):
        targets = cb.Targets(service_level=level, within=_TWENTY_SECONDS)
        yield Case("service_level", level, standard(5, 1.2), targets)

    others = (
        (standard(1, 0.15), minute),
        (standard(5, 1.7), minute),
        (standard(2, 0.4), cb.Targets(max_wait=1, max_delay_probability=0.7)),
        (standard(2, 0.3, patience=5), cb.Targets(max_abandon=0.05)),
        (standard(3, 0.6), cb.Targets(service_level=0.8, within=_TWENTY_SECONDS)),
    )
    for number, (center, targets) in enumerate(others, start=1):
        yield Case("other", number, center, targets)


def quick() -> list[Case]:
    """The smallest centers, and the first point of every other series."""
    firsts = {case.series: case for case in reversed([*designed()])}
    return [case for case in designed() if case.center.agents <= 2 or case == firsts[case.series]]


def at_random(count: int, seed: int) -> Iterator[Case]:
    """Centers of 2 to 6 agents, a third with patience, with each kind of target in turn.

    Each target lies 5% to 70% of the way from Model 1's figure to Model 4's.
    """
    random = np.random.default_rng(seed)
    for number in range(count):
        agents, load = int(random.integers(2, 7)), random.uniform(0.3, 0.8)
        job, first, pause, second, patience = np.exp(
            random.uniform(np.log([0.2, 0.5, 0.2, 0.5, 1]), np.log([5, 2, 2, 2, 10]))
        )
        kind = ("max_wait", "max_delay_probability", "service_level", "max_abandon")[number % 4]
        center = cb.CallCenter(
            agents=agents,
            arrival_rate=load * agents / (first + pause + second),
            job_time=job,
            before_break=first,
            break_time=pause,
            after_break=second,
            patience=patience if kind == "max_abandon" or number % 9 == 0 else None,
        )
        yield Case("random", number, center, _between(center, kind, random.uniform(0.05, 0.7)))


def _between(center: cb.CallCenter, kind: str, share: float) -> cb.Targets:
    within = _TWENTY_SECONDS if kind == "service_level" else None
    name = {"max_wait": "mean_wait", "max_abandon": "abandon_probability"}.get(kind, kind)
    best, worst = (
        getattr(cb.evaluate(center, cb.ModelPM(x, x), within=within), name.removeprefix("max_"))
        for x in (0, 1)
    )
    worst = min(worst, best + 3)  # Model 4 may be unstable, with no finite wait
    return cb.Targets(**{kind: best + share * (worst - best)}, within=within)
