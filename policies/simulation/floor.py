"""One replication: a floor of agents, its callers and its random numbers. Times are in minutes.

Each kind of draw has a stream of its own, and a caller's draws are made in the order of arrival.
So with one seed the same callers meet every policy and every number of agents.
"""

import math
from concurrent.futures import CancelledError
from dataclasses import dataclass
from threading import Event
from typing import Self

import numpy as np

from mdp.center import MAX_AGENTS, CallCenter
from mdp.errors import LARGEST, SMALLEST, ConvergenceError, InputError, number, whole
from policies.base import Policy
from policies.model_pm import ModelPM
from policies.simulation import records as r
from policies.simulation.conditions import Conditions, Shape
from policies.simulation.events import Table, _advance
from policies.simulation.records import Record
from policies.table import PolicyTable
from policies.threshold import ScoreRule

LONGEST_QUEUE = 1_000_000
_BLOCK = 4096  # Callers drawn at a time.
_STAGES = ("before_break", "break_time", "after_break")
_STREAMS = ("gap", *_STAGES, "patience", "p_coin", "q_coin", "arrival_coin", "jobs", "coins")


@dataclass(frozen=True, kw_only=True)
class Interval:
    """A stretch of time under one policy. It is a `CallCenter` that may lack calls or agents."""

    length: float
    policy: Policy
    agents: int
    arrival_rate: float
    job_time: float
    before_break: float
    break_time: float = 0.0
    after_break: float = 0.0
    patience: float | None = None
    switch_time: float | None = None

    def __post_init__(self) -> None:
        number("length", self.length, SMALLEST, math.inf)
        object.__setattr__(self, "agents", whole("agents", self.agents, 0, MAX_AGENTS))
        number("arrival_rate", self.arrival_rate, 0, LARGEST)
        names = ("job_time", *_STAGES, "patience", "switch_time")
        durations = {name: getattr(self, name) for name in names}
        CallCenter(agents=1, arrival_rate=1, **durations)

    @classmethod
    def of(cls, center: CallCenter, policy: Policy, length: float) -> Self:
        """The interval in which `center` follows `policy`."""
        return cls(length=length, policy=policy, **vars(center))


class Floor:
    """An empty center at time 0, which `open` sets going and `run_until` moves on.

    Attributes:
        tallies: Sums by row. Callers count in the row in which they arrived.
        departed: If it is set to a list, the callers who have left the queue are added to it.
    """

    def __init__(
        self,
        most_agents: int,
        conditions: Conditions,
        seed: tuple[int, ...],
        *,
        within: float | None = None,
        rows: int = 1,
    ) -> None:
        self.tallies = np.zeros(rows, r.TALLY)
        self.departed: list[Record] | None = None
        self._conditions, self._seed = conditions, seed
        self._generators: dict[str, np.random.Generator] = {}
        self._callers = np.zeros(0, r.CALLER)
        self._shapes: dict[str, Shape | None] = {"gap": Shape(), _STAGES[0]: conditions.stages[0]}
        self._table = _NO_TABLE
        self._floors = np.zeros(1, r.FLOOR)
        self._state = state = self._floors[0]
        seats = state["seats"] = 1 << max(most_agents - 1, 1).bit_length()
        state["counts"][r.OFF_DUTY] = seats
        state["activity"][:seats] = r.OFF_DUTY
        state["members"][r.OFF_DUTY, :seats] = state["place"][:seats] = np.arange(seats)
        state["due"][:seats], state["tree"][: 2 * seats] = math.inf, r.NEVER
        state["jobs_used"] = state["coins_used"] = r.STOCK
        state["amplitude"], state["frequency"] = conditions.amplitude, conditions.frequency
        state["within"] = within or 0.0

    @property
    def waiting(self) -> int:
        """The number of callers in the queue."""
        return int(self._state["counts"][r.WAITING])

    def open(self, interval: Interval, *, row: int = 0, on_jobs: int = 0) -> None:
        """Work as in `interval` for at least its length. Up to `on_jobs` idle agents start jobs."""
        state = self._state
        self._draw_what_is_needed(interval)
        if len(self._callers) > state["tail"]:
            # The next caller keeps what is left of a gap, measured in expected arrivals.
            spent = (state["now"] - state["gap_began"]) * state["peak_rate"]
            gaps = self._callers["gap"]
            gaps[state["tail"]] = max(gaps[state["tail"]] - spent, math.ulp(0))
        state["gap_began"] = state["now"]
        state["peak_rate"] = interval.arrival_rate * (1 + self._conditions.amplitude)
        for name in ("job_time", *_STAGES):
            state[name] = getattr(interval, name)
        state["patience"] = interval.patience or math.inf
        state["switch_time"] = math.inf if interval.switch_time is None else interval.switch_time
        state["staff"], state["row"] = interval.agents, row
        state["undecided"], state["called_to_jobs"] = True, on_jobs
        state["policy_ends"] = state["now"] + interval.length
        self._follow(interval.policy)

    def run_until(self, horizon: float, stop: Event | None = None) -> None:
        """Carry out every event before `horizon`. Another thread can cancel that through `stop`."""
        state = self._state
        while True:
            if stop is not None and stop.is_set():
                raise CancelledError
            status = _advance(self._floors, self._callers, self.tallies, self._table, horizon)
            if status == r.AT_HORIZON:
                break
            if status == r.OUT_OF_CALLERS:
                self._draw_callers()
            elif status == r.OUT_OF_JOBS:
                state["job_lengths"] = self._conditions.jobs._draw(self._stream("jobs"), r.STOCK)
                state["jobs_used"] = 0
            else:
                self._stream("coins").random(out=state["coins"])
                state["coins_used"] = 0
        for name in ("excess_job_time", "on_duty", "idle"):
            self.tallies[name][state["row"]] += state[name]
            state[name] = 0

    def close(self) -> None:
        """Let whoever still waits abandon now."""
        state = self._state
        present = self._callers[: state["tail"]]
        left = present["fate"] == r.QUEUED
        present["wait"][left] = state["now"] - present["arrival"][left]
        present["fate"][left] = r.ABANDONED
        waits = present["wait"][left]
        for name, values in (("calls", 1), ("delayed", 1), ("abandoned", 1), ("wait", waits)):
            np.add.at(self.tallies[name], present["row"][left], values)
        if self.departed is not None:
            self.departed.append(present)

    def _follow(self, policy: Policy) -> None:
        state = self._state
        state["p"] = state["q"] = 0
        if isinstance(policy, ModelPM):
            state["decides_by"], state["p"], state["q"] = r.COINS, policy.p, policy.q
        elif isinstance(policy, ScoreRule):
            state["decides_by"], state["scores"] = r.SCORES, policy._scores
            state["columns_scored"] = np.flatnonzero(state["scores"].any(axis=0)).max(initial=0)
        elif isinstance(policy, PolicyTable):
            state["decides_by"], state["longest_queue"] = r.TABLE, policy.longest_queue
            state["breaks_beyond"] = policy.breaks_beyond
            space = policy._space
            self._table = Table(policy.between, policy.in_break, space.first, space.rank_terms)
        else:
            raise InputError(f"{policy!r} is no policy: give a ModelPM, a rule or a PolicyTable")

    def _draw_what_is_needed(self, interval: Interval) -> None:
        """Start the callers' streams that `interval` is the first to need. None is a coin."""
        conditions, policy = self._conditions, interval.policy
        needed: dict[str, Shape | None] = {}
        if interval.break_time:
            needed.update(zip(_STAGES[1:], conditions.stages[1:], strict=True))
        if interval.patience:
            needed["patience"] = conditions.patience
        if conditions.amplitude:
            needed["arrival_coin"] = None
        if isinstance(policy, ModelPM):
            needed.update({f"{name}_coin": None for name in "pq" if 0 < getattr(policy, name) < 1})
        for name in needed.keys() - self._shapes.keys():
            self._shapes[name] = needed[name]
            # Callers who have arrived keep their durations, but may yet need a coin.
            self._fill(self._callers[self._state["tail"] if needed[name] else 0 :], name)

    def _draw_callers(self) -> None:
        """Forget the callers ahead of the first who waits, and draw new ones."""
        state, old = self._state, self._callers
        queued = np.flatnonzero(old["fate"][state["head"] :] == r.QUEUED)
        head = state["head"] + queued[0] if len(queued) else len(old)
        kept = len(old) - head
        if len(queued) > LONGEST_QUEUE:
            raise ConvergenceError(
                f"the simulated queue passed {LONGEST_QUEUE:,} calls: "
                "add agents, or use fewer breaks"
            )
        if self.departed is not None:
            self.departed.append(old[:head])
        self._callers = np.zeros(kept + max(_BLOCK, kept), r.CALLER)
        self._callers[:kept] = old[head:]
        for name in self._shapes:
            self._fill(self._callers[kept:], name)
        state["head"], state["tail"] = 0, kept

    def _fill(self, callers: Record, name: str) -> None:
        shape, stream = self._shapes[name], self._stream(name)
        callers[name] = shape._draw(stream, len(callers)) if shape else stream.random(len(callers))

    def _stream(self, name: str) -> np.random.Generator:
        if name not in self._generators:
            entropy, *key = self._seed
            sequence = np.random.SeedSequence(entropy, spawn_key=(*key, _STREAMS.index(name)))
            self._generators[name] = np.random.Generator(np.random.SFC64(sequence))
        return self._generators[name]


def _read_only_nothing() -> Record:
    """An array of the same type as a table's, so that one compiled loop serves every policy."""
    nothing = np.zeros(0)
    nothing.flags.writeable = False
    return nothing


_NO_TABLE = Table(
    _read_only_nothing(), _read_only_nothing(), np.zeros(0, np.int64), np.zeros((0, 0), np.int64)
)
