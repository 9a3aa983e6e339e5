"""What a day comes to, beside its figures. Times are in minutes, unless a name says hours."""

from __future__ import annotations

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar


@dataclass(frozen=True, kw_only=True)
class Saving:
    """Hours on duty with blending, and with separate teams that do the same work.

    Attributes:
        blended_hours: Those of this plan.
        call_team_hours: Those of a team that only takes the calls, planned in the same way.
        job_team_hours: Those of a team that only does the jobs.
    """

    blended_hours: float
    call_team_hours: float
    job_team_hours: float

    @property
    def separate_hours(self) -> float:
        """The hours of both teams."""
        return self.call_team_hours + self.job_team_hours

    @property
    def hours_saved(self) -> float:
        """What blending saves. It is negative if more agents were given than the work needs."""
        return self.separate_hours - self.blended_hours

    def to_dict(self) -> dict[str, float]:
        """The hours as JSON values."""
        derived = {"separate_hours": self.separate_hours, "hours_saved": self.hours_saved}
        return vars(self) | derived


@dataclass(frozen=True, kw_only=True)
class MoreAgents:
    """What one more agent in every open interval would add.

    Attributes:
        agent_hours: Their hours on duty.
        jobs: The jobs beyond the plan's, with the rules fitted anew.
    """

    agent_hours: float
    jobs: float


@dataclass(frozen=True, kw_only=True)
class Backlog:
    """What becomes of a finite number of jobs, on average over the simulated days.

    Attributes:
        at_opening: Jobs that wait as the day begins.
        arriving: Jobs that arrive during it.
        done: Jobs that are finished by closing.
        left: Jobs that are carried to the next day.
        cleared: The share of days on which none is left.
        left_on_a_bad_day: The jobs left on the worst day in ten.
        in_time: The share of the jobs falling due that are done in time; None without a due time.
        is_done: Whether most days clear the backlog, at most 5% of it is left on average, and the
            due time is kept.
    """

    at_opening: float
    arriving: float
    done: float
    left: float
    cleared: float
    left_on_a_bad_day: float
    in_time: float | None
    is_done: bool

    @classmethod
    def of(cls, days: Sequence[Backlog]) -> Backlog | None:
        """Several days in a row, with the share in time of the worst."""
        if not days:
            return None
        return cls(
            at_opening=days[0].at_opening,
            arriving=math.fsum(day.arriving for day in days),
            done=math.fsum(day.done for day in days),
            left=days[-1].left,
            cleared=days[-1].cleared,
            left_on_a_bad_day=days[-1].left_on_a_bad_day,
            in_time=min((day.in_time for day in days if day.in_time is not None), default=None),
            is_done=all(day.is_done for day in days),
        )


@dataclass(frozen=True, kw_only=True)
class Shift:
    """Agents who start together.

    Attributes:
        start: When they start: a time of day if the forecast has no dates.
        minutes: The length of their shift.
        agents: How many to schedule, shrinkage included.
    """

    start: datetime.datetime | datetime.time
    minutes: float
    agents: int


Sums = TypeVar("Sums", Saving, MoreAgents)


def added_up(days: Sequence[Sums]) -> Sums | None:
    """The sum of each field; None if there are no days."""
    if not days:
        return None
    sums = {name: math.fsum(getattr(day, name) for day in days) for name in vars(days[0])}
    return type(days[0])(**sums)
