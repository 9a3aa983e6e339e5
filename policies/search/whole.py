"""Searching the whole numbers."""

from collections.abc import Callable


def last_true(holds: Callable[[int], bool], start: int) -> int:
    """The last number at which `holds` does, by doubling steps from `start` and halving them.

    It must hold up to some number from `start` on, and never after it.
    """
    low, step = start, 1
    while holds(low + step):
        low, step = low + step, 2 * step
    while step > 1:
        step //= 2
        low += step * holds(low + step)
    return low
