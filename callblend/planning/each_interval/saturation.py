"""Service with no jobs where calls take nearly all of the agents' time. Times are in minutes.

Such a queue settles too slowly to simulate. As the load nears 100%, its waits approach Erlang C's
times (1 + c²)/2, where c is the coefficient of variation of a whole call. A plan uses this only to
describe an interval that has already been shown to miss its targets.
"""

from mdp.center import CallCenter
from mdp.figures import Figures
from policies.formulas.erlang import erlang
from policies.formulas.figures import ApproximateFigures
from policies.simulation.conditions import Conditions


def near_saturation(center: CallCenter, conditions: Conditions, within: float | None) -> Figures:
    """Approximate figures of Model 1. With abandonment they are Erlang A's as they stand."""
    stages = zip(
        (center.before_break, center.break_time, center.after_break), conditions.stages, strict=True
    )
    variance = sum((mean * shape.cv) ** 2 for mean, shape in stages)
    stretch = 1.0 if center.patience else (1 + variance / center.handle_time**2) / 2
    figures = erlang(center, within and within / stretch)
    return ApproximateFigures(
        throughput=0.0,
        mean_wait=stretch * figures.mean_wait,
        mean_total_wait=stretch * figures.mean_wait,
        delay_probability=figures.delay_probability,
        abandon_probability=figures.abandon_probability,
        service_level=figures.service_level,
        occupancy=figures.occupancy,
        mean_return_wait=0.0,
        within=within,
    )
