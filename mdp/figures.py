"""A policy's long-run performance. Times are in minutes and rates per minute."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple


class Metric(NamedTuple):
    """What kind of number a figure is, and which way is good."""

    unit: Literal["rate", "time", "share"]
    more_is_better: bool = False


METRICS = {
    "throughput": Metric("rate", more_is_better=True),
    "mean_wait": Metric("time"),
    "delay_probability": Metric("share"),
    "abandon_probability": Metric("share"),
    "service_level": Metric("share", more_is_better=True),
    "mean_total_wait": Metric("time"),
    "occupancy": Metric("share"),
    "mean_return_wait": Metric("time"),
}
NAMES = tuple(METRICS)


@dataclass(frozen=True, kw_only=True)
class Figures:
    """What a policy achieves in the long run.

    Attributes:
        throughput: Outbound jobs finished a minute.
        mean_wait: Mean time in the queue, over all callers; infinite if the queue is unstable.
        delay_probability: Share of callers who wait at all.
        abandon_probability: Share of callers who abandon.
        mean_total_wait: `mean_wait` plus `mean_return_wait`.
        service_level: Share of all callers answered within `within`; None if no time was given.
        within: The time that `service_level` refers to.
        stable: Whether the queue stays finite.
        occupancy: Share of the agents' time spent on calls, breaks included, or on jobs. Every
            result has it; it is None only in figures built by hand without it.
        mean_return_wait: Mean wait for the agent after the break, over all callers. The agent is
            then finishing a job or putting it aside. None only as for `occupancy`.
    """

    throughput: float
    mean_wait: float
    delay_probability: float
    abandon_probability: float
    mean_total_wait: float
    service_level: float | None = None
    within: float | None = None
    stable: bool = True
    occupancy: float | None = None
    mean_return_wait: float | None = None

    evidence: ClassVar[Literal["exact", "simulated", "approximate"]] = "exact"

    def to_dict(self) -> dict[str, Any]:
        """The figures as strict JSON values: an infinite wait becomes None."""
        values = {name: getattr(self, name) for name in NAMES}
        finite = {k: v if v is not None and math.isfinite(v) else None for k, v in values.items()}
        return {**finite, "within": self.within, "stable": self.stable, "evidence": self.evidence}


@dataclass(frozen=True, kw_only=True)
class ExactFigures(Figures):
    """Figures from a Markov chain.

    Attributes:
        error: An estimate of their relative numerical error, from iteration and truncation.
    """

    error: float = 0.0

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "error": self.error}
