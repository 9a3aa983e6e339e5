"""The model's one declaration: what an agent can be doing, and what happens next.

Times are in minutes and rates per minute. The chain's tables, the holding time of a call, the tail
of the queue, the bounds and the exports are all derived from what stands here.

An agent is in one of the five `ACTIVITIES`, in the first talk, or idle. A `Move` takes an agent
from one to another after an exponential time, and a `Start` does so at once, at a policy's choice.
Two things hold under all dynamics, so the chain adds them itself: a call arrives at rate λ and
takes an idle agent or joins the queue, and each waiting caller abandons at rate γ.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from mdp.center import CallCenter


class Activity(NamedTuple):
    """Something that a state counts agents in.

    Attributes:
        name: As in code, files and exports.
        letter: As in formulas.
        holds_job: Whether the agent has a job in hand.
        progress: Its place in the order in which agents pass through the activities. Sweeps that
            follow this order converge fastest.
    """

    name: str
    letter: str
    holds_job: bool
    progress: int


# The order fixes the numbers of the states, which are part of the format of policy files.
ACTIVITIES = (
    Activity("idle_in_break", "b", holds_job=False, progress=2),
    Activity("on_job_in_break", "w", holds_job=True, progress=1),
    Activity("caller_back", "r", holds_job=True, progress=3),
    Activity("second_talk", "c", holds_job=False, progress=4),
    Activity("on_job_between", "m", holds_job=True, progress=5),
)
IDLE_IN_BREAK, ON_JOB_IN_BREAK, CALLER_BACK, SECOND_TALK, ON_JOB_BETWEEN = range(len(ACTIVITIES))
# These two are not counted, as they follow from the rest. An agent who becomes `FREE` takes the
# first waiting call, or else idles.
FIRST_TALK, FREE = len(ACTIVITIES), len(ACTIVITIES) + 1


class Start(NamedTuple):
    """A policy's action: one agent at `source` starts a job, and is at `target` at once."""

    name: str
    source: int
    target: int


STARTS = (Start("between", FREE, ON_JOB_BETWEEN), Start("in_break", IDLE_IN_BREAK, ON_JOB_IN_BREAK))


class Move(NamedTuple):
    """Each agent at `source` goes on to `target` at a rate that depends on whether calls wait.

    If `switching` is set, one of these agents for each waiting call moves at that rate instead, and
    does no work meanwhile.
    """

    source: int
    target: int
    with_queue: float
    without_queue: float
    switching: float | None = None


@dataclass(frozen=True)
class Dynamics:
    """The moves of one center.

    Attributes:
        center: The center.
        activities: Those that the states count.
        moves: All that happens by itself, apart from arrivals and abandonment.
        working: By activity, the share of its agents who are working on a job.
        starts: The starts that a policy may make.
        preempted: The activity from which a call that finds no agent idle takes one at once.
    """

    center: CallCenter
    activities: tuple[int, ...]
    moves: tuple[Move, ...]
    working: tuple[float, ...]
    starts: tuple[Start, ...] = ()
    preempted: int | None = None


def activities_of(has_break: bool) -> tuple[int, ...]:
    """The activities that can occur. A call without a break is all "first talk"."""
    return tuple(range(len(ACTIVITIES))) if has_break else (ON_JOB_BETWEEN,)


def controlled_dynamics(center: CallCenter, *, breaks: bool = True) -> Dynamics:
    """The decision process, in which no job starts unless a policy starts it.

    Without `breaks`, a policy may start jobs between calls only.
    """
    job_ends = 1 / center.job_time
    moves = [Move(ON_JOB_BETWEEN, FREE, job_ends, job_ends, _switch_rate(center))]
    if center.has_break:
        moves += [
            _after(center.before_break, FIRST_TALK, IDLE_IN_BREAK),
            _after(center.break_time, IDLE_IN_BREAK, SECOND_TALK),
            _after(center.break_time, ON_JOB_IN_BREAK, _on_return(center)),
            _after(center.job_time, ON_JOB_IN_BREAK, IDLE_IN_BREAK),
            # With an instant switch no agent gets here, but the states exist and need a way out.
            _after(center.overrun or center.job_time, CALLER_BACK, SECOND_TALK),
            _after(center.after_break, SECOND_TALK, FREE),
        ]
    else:
        moves.append(_after(center.before_break, FIRST_TALK, FREE))
    starts = STARTS if breaks and center.has_break else STARTS[:1]
    activities = activities_of(center.has_break)
    return Dynamics(center, activities, tuple(moves), _working(center), starts, _preempted(center))


def pm_dynamics(center: CallCenter, p: float, q: float) -> Dynamics:
    """Model PM, in which nothing is left to decide.

    Whether a break is spent on jobs changes nothing until the caller returns, so the coin is
    tossed then, and `IDLE_IN_BREAK` counts every agent in a break.
    """
    last_talk = SECOND_TALK if center.has_break else FIRST_TALK
    call_ends = 1 / (center.after_break or center.before_break)
    moves = [Move(last_talk, FREE, call_ends, (1 - p) * call_ends)]
    if p > 0:
        moves += [
            Move(last_talk, ON_JOB_BETWEEN, 0.0, p * call_ends),
            Move(ON_JOB_BETWEEN, FREE, 1 / center.job_time, 0.0, _switch_rate(center)),
        ]
    kept_waiting = q if center.has_break and _on_return(center) == CALLER_BACK else 0.0
    if center.has_break:
        moves += [
            _after(center.before_break, FIRST_TALK, IDLE_IN_BREAK),
            _after(center.break_time, IDLE_IN_BREAK, SECOND_TALK, 1 - kept_waiting),
        ]
    if kept_waiting:
        moves += [
            _after(center.break_time, IDLE_IN_BREAK, CALLER_BACK, kept_waiting),
            _after(center.overrun, CALLER_BACK, SECOND_TALK),
        ]
    activities = tuple(sorted({move.source for move in moves} - {FIRST_TALK}))
    working = tuple((dict(enumerate(_working(center))) | {IDLE_IN_BREAK: q}).values())
    preempted = _preempted(center) if p > 0 else None
    return Dynamics(center, activities, tuple(moves), working, (), preempted)


def _after(mean: float, source: int, target: int, share: float = 1.0) -> Move:
    """The move that this share of the agents make after a time with this mean."""
    return Move(source, target, share / mean, share / mean)


def _switch_rate(center: CallCenter) -> float | None:
    return 1 / center.switch_time if center.switch_time else None


def _on_return(center: CallCenter) -> int:
    """Where an agent on a job goes when the caller returns from the break."""
    return CALLER_BACK if center.overrun else SECOND_TALK


def _preempted(center: CallCenter) -> int | None:
    return ON_JOB_BETWEEN if center.switch_time == 0 else None


def _working(center: CallCenter) -> tuple[float, ...]:
    """An agent whose caller is back either finishes the job, or stops work to put it aside."""
    stopped = None if center.switch_time is None else CALLER_BACK
    return tuple(float(each.holds_job and i != stopped) for i, each in enumerate(ACTIVITIES))


@dataclass(frozen=True)
class Holding:
    """The time S for which one call holds its agent while other calls wait. It is of phase type.

    Attributes:
        exits: By activity that the call passes through, the next activities and their rates.
        working: As in `Dynamics`.
    """

    exits: Mapping[int, Mapping[int, float]]
    working: tuple[float, ...]

    def mean(self, weights: Mapping[int, float] | None = None, growth: float = 0.0) -> float:
        """E ∫ weight(activity at t)·exp(growth·t) dt over the call; all weights are 1 by default.

        So it is E(S) as it stands, and (E exp(δS) − 1) / δ for a growth δ.
        """

        def onwards(activity: int) -> float:
            if activity == FREE:
                return 0.0
            exits = self.exits[activity]
            own = 1.0 if weights is None else weights.get(activity, 0.0)
            later = sum(rate * onwards(target) for target, rate in exits.items())
            return (own + later) / (sum(exits.values()) - growth)

        return onwards(FIRST_TALK)

    @property
    def work(self) -> float:
        """The mean time that the agent works on jobs during the call."""
        return self.mean(dict(enumerate(self.working)))

    @property
    def slowest_rate(self) -> float:
        """The growth at which `mean` becomes infinite."""
        return min(sum(exits.values()) for exits in self.exits.values())


@lru_cache(maxsize=256)
def holding(center: CallCenter, q: float) -> Holding:
    """A call's hold on its agent under a long queue, if a share q of breaks is spent on jobs."""
    dynamics = pm_dynamics(center, 0, q)
    exits: dict[int, dict[int, float]] = {}
    for move in dynamics.moves:
        exits.setdefault(move.source, {})[move.target] = move.with_queue
    return Holding(exits, dynamics.working)
