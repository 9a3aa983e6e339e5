"""What the formulas share in stating their figures. Times are in minutes."""

import math

from mdp.errors import LARGEST, number
from mdp.figures import ExactFigures


def checked_within(within: float | None) -> float | None:
    """The time of a service level as a float, if one is given."""
    return None if within is None else number("within", within, 0, LARGEST)


def unstable_figures(throughput: float, within: float | None) -> ExactFigures:
    """The figures of a queue that grows without end."""
    return ExactFigures(
        throughput=throughput,
        mean_wait=math.inf,
        delay_probability=1.0,
        abandon_probability=0.0,
        mean_total_wait=math.inf,
        service_level=None if within is None else 0.0,
        within=within,
        stable=False,
    )
