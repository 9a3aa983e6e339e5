"""Checks of the arguments that several functions share, made before any heavy import."""

import math
import time

from mdp.center import CallCenter
from mdp.errors import InputError, number
from mdp.targets import Targets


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
    delay = targets.max_delay_probability
    if center.patience is not None or targets.max_wait or targets.service_level:
        return
    if delay is None:
        raise InputError(
            "max_abandon limits nothing, as no caller abandons: give patience, or another target"
        )
    if delay == 1 and not center.is_stable(1) and center.is_stable():
        raise InputError(
            "max_delay_probability is 100%, which limits nothing: give less, or another target"
        )


def checked_tolerance(tolerance: float) -> float:
    """A relative gap that double precision can certify."""
    return number("tolerance", tolerance, 1e-8, 0.5)


def deadline_after(time_limit: float | None) -> float:
    """The reading of `time.monotonic` at which a limit in seconds runs out."""
    if time_limit is None:
        return math.inf
    return time.monotonic() + number("time_limit", time_limit, 1e-3, 1e9)
