"""Checks of the arguments that several functions share, made before any heavy import."""

import math

from mdp.center import CallCenter
from mdp.errors import InputError, number, whole
from mdp.targets import Targets

MAX_SEED = 2**64


def expect(**arguments: tuple[object, type]) -> None:
    """Each keyword names an argument, with its value and the class that it should have."""
    for name, (value, kind) in arguments.items():
        if not isinstance(value, kind):
            raise InputError(
                f"{name} is a {type(value).__name__}: give a callblend.{kind.__name__}"
            )


def check_problem(center: CallCenter, targets: Targets) -> None:
    """Refuse targets that limit nothing in this center."""
    expect(center=(center, CallCenter), targets=(targets, Targets))
    limiting = {each.name for each, limit in targets._given().items() if not each.is_void(limit)}
    if center.patience is not None or limiting - {"max_abandon", "max_return_wait"}:
        return
    if [each.name for each in targets._given()] == ["max_abandon"]:
        raise InputError(
            "max_abandon limits nothing, as no caller abandons: give patience, or another target"
        )
    most_breaks = 1.0
    if targets.max_return_wait is not None and center.overrun:
        most_breaks = min(targets.max_return_wait / center.overrun, 1.0)
    if center.is_stable(most_breaks) or not center.is_stable():
        return
    for target, limit in targets._given().items():
        if target.is_void(limit) and target.name != "max_abandon":
            raise InputError(
                f"{target.name} is 100%, which limits nothing: give less, or another target"
            )
    raise InputError(
        "max_return_wait alone lets jobs in breaks overload the center: add a target for the queue"
    )


def checked_seed(seed: int) -> int:
    """A seed for random numbers."""
    return whole("seed", seed, 0, MAX_SEED)


def checked_tolerance(tolerance: float) -> float:
    """A relative gap that double precision can certify."""
    return number("tolerance", tolerance, 1e-8, 0.5)


def checked_time_limit(time_limit: float | None) -> float:
    """A limit in seconds, which is infinite if there is none."""
    return math.inf if time_limit is None else number("time_limit", time_limit, 1e-3, 1e9)
