"""The rules of the call center, written once: what one agent does next, and how fast.

Two things are the same under all rules, so the chain adds them itself: a call arrives at rate λ
and takes an idle agent or joins the queue, and each waiting caller abandons at rate γ.
"""

from dataclasses import dataclass
from typing import NamedTuple

from mdp.center import CallCenter
from mdp.states import (
    ACTIVITIES,
    CALLER_BACK,
    IDLE_IN_BREAK,
    ON_JOB_BETWEEN,
    ON_JOB_IN_BREAK,
    SECOND_TALK,
    activities_of,
)

FIRST_TALK = len(ACTIVITIES)
FREED = FIRST_TALK + 1  # takes the first waiting call, or else idles


class Move(NamedTuple):
    """Each agent at `source` goes on to `target` at one of two rates."""

    source: int
    target: int
    with_queue: float
    without_queue: float


@dataclass(frozen=True)
class Rules:
    """A center's moves, and the share of the agents in each activity who are on a job."""

    center: CallCenter
    activities: tuple[int, ...]
    moves: tuple[Move, ...]
    on_job: tuple[float, ...] = (0, 1, 1, 0, 1)


def _always(source: int, target: int, mean: float, share: float = 1.0) -> Move:
    return Move(source, target, share / mean, share / mean)


def controlled(center: CallCenter) -> Rules:
    """The decision process: no job starts unless a policy starts it."""
    moves = [_always(ON_JOB_BETWEEN, FREED, center.job_time)]
    if center.has_break:
        moves += [
            _always(FIRST_TALK, IDLE_IN_BREAK, center.before_break),
            _always(IDLE_IN_BREAK, SECOND_TALK, center.break_time),
            _always(ON_JOB_IN_BREAK, CALLER_BACK, center.break_time),
            _always(ON_JOB_IN_BREAK, IDLE_IN_BREAK, center.job_time),
            _always(CALLER_BACK, SECOND_TALK, center.job_time),
            _always(SECOND_TALK, FREED, center.after_break),
        ]
    else:
        moves.append(_always(FIRST_TALK, FREED, center.before_break))
    return Rules(center, activities_of(center.has_break), tuple(moves))


def coin_tossing(center: CallCenter, p: float, q: float) -> Rules:
    """Model PM, in which nothing is left to decide.

    Whether a break is spent on jobs changes nothing until the caller returns, so the coin is
    tossed then, and `IDLE_IN_BREAK` counts every agent in a break.
    """
    last_talk = SECOND_TALK if center.has_break else FIRST_TALK
    ends = 1 / (center.after_break or center.before_break)
    moves = [Move(last_talk, FREED, ends, (1 - p) * ends)]
    if p > 0:
        moves += [
            Move(last_talk, ON_JOB_BETWEEN, 0.0, p * ends),
            Move(ON_JOB_BETWEEN, FREED, 1 / center.job_time, 0.0),
        ]
    if center.has_break:
        moves += [
            _always(FIRST_TALK, IDLE_IN_BREAK, center.before_break),
            _always(IDLE_IN_BREAK, SECOND_TALK, center.break_time, 1 - q),
        ]
    if center.has_break and q > 0:
        moves += [
            _always(IDLE_IN_BREAK, CALLER_BACK, center.break_time, q),
            _always(CALLER_BACK, SECOND_TALK, center.job_time),
        ]
    activities = tuple(sorted({move.source for move in moves} - {FIRST_TALK}))
    return Rules(center, activities, tuple(moves), on_job=(q, 0, 1, 0, 1))
