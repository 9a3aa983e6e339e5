"""The call center. Times are in minutes and rates per minute.

In the paper's symbols: s agents, calls at rate λ, jobs of mean 1/μ0, and a call of three stages
with means 1/μ1 (talk), 1/μ2 (break) and 1/μ3 (talk). Waiting callers abandon at rate γ each.
A job may be put aside for a caller, which takes a mean time τ.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from mdp.errors import LARGEST, InputError, number, positive, probability, whole
from mdp.model import holding

MAX_AGENTS = 2000


@dataclass(frozen=True, kw_only=True)
class CallCenter:
    """Agents who take calls and work through an endless backlog of outbound jobs.

    Attributes:
        agents: Agents on duty.
        arrival_rate: Calls a minute.
        job_time: Mean length of an outbound job.
        before_break: Mean length of the first talk, or of the whole call if it has no break.
        break_time: Mean length of the break; 0 for a call without one.
        after_break: Mean length of the second talk; 0 for a call without a break.
        patience: Mean time until a waiting caller abandons; None if nobody does.
        switch_time: Mean time in which an agent puts a job aside for a caller, to be resumed later
            by anyone. It may be 0. With None, a job that has started is finished first.
    """

    agents: int
    arrival_rate: float
    job_time: float
    before_break: float
    break_time: float = 0.0
    after_break: float = 0.0
    patience: float | None = None
    switch_time: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "agents", whole("agents", self.agents, 1, MAX_AGENTS))
        for name in ("arrival_rate", "job_time", "before_break"):
            object.__setattr__(self, name, positive(name, getattr(self, name)))
        for name in ("break_time", "after_break"):
            value = getattr(self, name)
            object.__setattr__(self, name, 0.0 if value == 0 else positive(name, value))
        if self.patience is not None:
            object.__setattr__(self, "patience", positive("patience", self.patience))
        if (switch := self.switch_time) is not None:
            switch = number("switch_time", switch, 0, LARGEST) and positive("switch_time", switch)
            object.__setattr__(self, "switch_time", switch)
        if (self.break_time == 0) != (self.after_break == 0):
            raise InputError(
                f"break_time is {self.break_time:g} and after_break is {self.after_break:g}: "
                "give both a length, or describe a call without a break by its handle time"
            )

    @classmethod
    def from_rates(
        cls,
        *,
        agents: int,
        arrival_rate: float,
        rates: Sequence[float],
        patience: float | None = None,
        switch_time: float | None = None,
    ) -> Self:
        """A center from the paper's four rates (μ0, μ1, μ2, μ3), each per minute."""
        if len(rates) != 4:
            raise InputError(f"rates has {len(rates)} values: give four, mu0,mu1,mu2,mu3")
        job, before, pause, after = (1 / positive(f"mu{i}", rate) for i, rate in enumerate(rates))
        return cls(
            agents=agents,
            arrival_rate=arrival_rate,
            job_time=job,
            before_break=before,
            break_time=pause,
            after_break=after,
            patience=patience,
            switch_time=switch_time,
        )

    @classmethod
    def from_handle_time(
        cls,
        *,
        agents: int,
        arrival_rate: float,
        job_time: float,
        handle_time: float,
        break_share: float = 0.0,
        patience: float | None = None,
        switch_time: float | None = None,
    ) -> Self:
        """A center whose break takes a share of the call, and whose two talks split the rest."""
        handle_time = positive("handle_time", handle_time)
        if probability("break_share", break_share) == 1:
            raise InputError("break_share is 100%, which leaves no talk: give a smaller share")
        talk = handle_time * (1 - break_share) / 2
        return cls(
            agents=agents,
            arrival_rate=arrival_rate,
            job_time=job_time,
            before_break=talk if break_share else handle_time,
            break_time=handle_time * break_share,
            after_break=talk if break_share else 0.0,
            patience=patience,
            switch_time=switch_time,
        )

    @property
    def has_break(self) -> bool:
        """Whether a call has three stages rather than one."""
        return self.break_time > 0

    @property
    def handle_time(self) -> float:
        """Mean length of a call that no job interrupts."""
        return self.before_break + self.break_time + self.after_break

    @property
    def abandon_rate(self) -> float:
        """γ: the rate at which each waiting caller abandons."""
        return 0.0 if self.patience is None else 1 / self.patience

    @property
    def overrun(self) -> float:
        """Mean time until an agent on a job can turn to a caller: the switch, or the job's rest."""
        return self.job_time if self.switch_time is None else self.switch_time

    @property
    def load(self) -> float:
        """The share of the agents' time that calls alone ask for."""
        return self.arrival_rate * self.handle_time / self.agents

    def occupied_time(self, q: float = 0.0) -> float:
        """Mean time that a call holds its agent, if a share q of breaks is spent on jobs."""
        return holding(self, probability("q", q)).mean()

    def is_stable(self, q: float = 0.0) -> bool:
        """Whether the queue stays finite, if a long queue leaves a share q of breaks to jobs."""
        # The margin keeps a load of exactly 100% from passing through rounding.
        return self.patience is not None or (
            self.arrival_rate * self.occupied_time(q) < self.agents * (1 - 1e-12)
        )
