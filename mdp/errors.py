"""What can go wrong, and the checks that say so in one line."""

import math
from numbers import Real

# Far wider than any call center, yet narrow enough that products of rates never overflow.
SMALLEST, LARGEST = 1e-9, 1e9


class CallblendError(Exception):
    """The base of every error that callblend raises on purpose."""


class InputError(CallblendError, ValueError):
    """A value or a file cannot be used. The message names it and says what to do."""


class TooLargeError(InputError):
    """The problem is past a stated limit of size."""


class ConvergenceError(CallblendError, RuntimeError):
    """An iteration stopped short of its tolerance, so there is no number to report."""


def number(name: str, value: object, low: float, high: float) -> float:
    """`value` as a float, if it lies in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}, which is not a number: give a plain number")
    if not (low <= value <= high):  # type: ignore[operator]
        raise InputError(f"{name} is {value}: give a number from {low:g} to {high:g}")
    return float(value)


def positive(name: str, value: object) -> float:
    """`value` as a float, if it can be a duration or a rate."""
    return number(name, value, SMALLEST, LARGEST)


def probability(name: str, value: object) -> float:
    """`value` as a float, if it lies in [0, 1]."""
    return number(name, value, 0, 1)


def whole(name: str, value: object, low: int, high: int) -> int:
    """`value` as an int, if it is a whole number in [low, high]."""
    checked = number(name, value, low, high)
    if checked != math.floor(checked):
        raise InputError(f"{name} is {value}: give a whole number")
    return value if isinstance(value, int) else int(checked)
