"""Allowing for the noise of figures, whether they are exact or simulated."""

from dataclasses import replace

from mdp.figures import Figures
from policies.simulation.estimates import SimulatedFigures


def error_of(figures: Figures, name: str) -> float:
    """A figure's standard error, which is 0 if it is exact."""
    return (figures.standard_errors[name] or 0.0) if isinstance(figures, SimulatedFigures) else 0.0


def shifted(figures: Figures, errors: float) -> Figures:
    """The figures made worse by this many standard errors, or better if that is negative."""

    def moved(name: str, worse: int) -> float:
        value: float = getattr(figures, name) or 0.0
        return value + worse * errors * error_of(figures, name)

    return replace(
        figures,
        throughput=moved("throughput", -1),
        mean_wait=moved("mean_wait", 1),
        delay_probability=moved("delay_probability", 1),
        abandon_probability=moved("abandon_probability", 1),
        service_level=moved("service_level", -1),
    )
