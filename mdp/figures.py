"""A policy's long-run performance. Times are in minutes and rates per minute."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

NAMES = (
    "throughput",
    "mean_wait",
    "delay_probability",
    "abandon_probability",
    "service_level",
    "mean_total_wait",
)


@dataclass(frozen=True, kw_only=True)
class Figures:
    """What a policy achieves in the long run.

    Attributes:
        throughput: Outbound jobs finished a minute.
        mean_wait: Mean time in the queue, over all callers; infinite if the queue is unstable.
        delay_probability: Share of callers who wait at all.
        abandon_probability: Share of callers who abandon.
        mean_total_wait: The mean wait plus the wait for the agent after the break.
        service_level: Share of all callers answered within `within`; None if no time was given.
        within: The time that `service_level` refers to.
        stable: Whether the queue stays finite.
    """

    throughput: float
    mean_wait: float
    delay_probability: float
    abandon_probability: float
    mean_total_wait: float
    service_level: float | None = None
    within: float | None = None
    stable: bool = True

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
