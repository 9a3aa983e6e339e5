"""The rules of the call center, agent by agent and caller by caller. Times are in minutes.

This states the rules a second time on purpose: it is the check on the Markov chain, and shares
nothing with it but the numbering by which a policy table is looked up.

- Callers are answered in the order of arrival, and a free agent takes a call before anything else.
- Without a switch time a job is never interrupted, so a caller back from the break gets the agent
  when the job ends. With one, that agent puts the job aside, and so does one agent on a job between
  calls for each call that waits. The next job to start anywhere is what was put aside.
- An agent too many goes off duty on becoming free.

The loop draws no random numbers. It uses up those that it is given, and returns for more.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from mdp.arrays import Floats, Ints
from mdp.jit import inlined, kernel
from policies.simulation import records as r
from policies.simulation.records import Record

# Deterministic jobs can fill a break exactly. Rounding in the clock must not fit in one more.
_SAME_TIME = 1e-13

Agent = np.uint32


class Table(NamedTuple):
    """A policy table, and the numbering of its states."""

    between: Floats
    in_break: Floats
    first: Ints
    rank_terms: Ints


@kernel
def _advance(floors: Record, callers: Record, tallies: Record, table: Table, horizon: float) -> int:
    """Carry out every event before `horizon`, or until some draws run out, and say which."""
    floor = floors[0]
    # Answered callers stay in this heap until their deadline comes up.
    deadlines = [(math.inf, -1)]
    if floor.patience < math.inf or floor.counts[r.WAITING]:
        for i in range(floor.head, floor.tail):
            if callers[i].fate == r.QUEUED and callers[i].patience < math.inf:
                heapq.heappush(deadlines, (callers[i].arrival + callers[i].patience, i))
    next_deadline = deadlines[0][0]

    while True:
        if floor.jobs_used > r.STOCK - 2 * floor.seats:
            return r.OUT_OF_JOBS
        if floor.coins_used > r.STOCK - 3 * floor.seats:
            return r.OUT_OF_COINS
        if floor.tail == len(callers):
            return r.OUT_OF_CALLERS

        if floor.undecided:
            floor.undecided = False
            _match_staff(floor)
            while floor.counts[r.WAITING] and floor.counts[r.IDLE]:
                while callers[floor.head].fate != r.QUEUED:
                    floor.head += 1
                caller = callers[floor.head]
                _answer(floor, caller, tallies[caller.row])
                floor.head += 1
            if floor.switch_time < math.inf:
                _match_switching(floor)
            while floor.called_to_jobs:
                floor.called_to_jobs -= 1
                if floor.counts[r.IDLE]:
                    _start_job_between(floor, _last(floor, r.IDLE))
            while floor.decides_by != r.COINS and (
                floor.counts[r.IDLE] or floor.counts[r.IDLE_IN_BREAK]
            ):
                if floor.decides_by == r.SCORES:
                    between, in_break = _scores(floor)
                else:
                    between, in_break = _look_up(floor, table)
                if not _start_one(floor, between, in_break):
                    break

        agent = floor.unsorted = _sort(floor)
        due = floor.due[agent]
        arrival = floor.gap_began + callers[floor.tail].gap / floor.peak_rate
        now = min(due, arrival, next_deadline)
        if now >= horizon:
            _pass_time(floor, horizon)
            return r.AT_HORIZON
        _pass_time(floor, max(now, floor.now))

        if now == due:
            floor.undecided = True
            _finish(floor, agent, tallies[floor.row], tallies[floor.caller_row[agent]])
        elif now == arrival:
            caller = callers[floor.tail]
            floor.undecided = _arrive(floor, caller, tallies[floor.row])
            if floor.undecided and floor.patience < math.inf and not floor.counts[r.IDLE]:
                heapq.heappush(deadlines, (caller.arrival + caller.patience, floor.tail))
                next_deadline = deadlines[0][0]
            floor.tail += 1
        else:
            caller = callers[heapq.heappop(deadlines)[1]]
            next_deadline = deadlines[0][0]
            if caller.fate == r.QUEUED:
                floor.undecided = True
                _leave_queue(floor, caller, tallies[caller.row], r.ABANDONED)


@kernel
def _pass_time(floor: Record, now: float) -> None:
    floor.on_duty += (now - floor.now) * (floor.seats - floor.counts[r.OFF_DUTY])
    floor.idle += (now - floor.now) * floor.counts[r.IDLE]
    floor.now = now


@kernel
def _match_switching(floor: Record) -> None:
    """Have one agent put a job aside for each waiting call, as far as agents are on jobs."""
    while floor.counts[r.SWITCHING] > floor.counts[r.WAITING]:
        agent = _last(floor, r.SWITCHING)
        _assign(floor, agent, r.ON_JOB_BETWEEN, floor.now + floor.work_left[agent])
    while floor.counts[r.SWITCHING] < floor.counts[r.WAITING] and floor.counts[r.ON_JOB_BETWEEN]:
        agent = _last(floor, r.ON_JOB_BETWEEN)
        floor.work_left[agent] = floor.due[agent] - floor.now
        _assign(floor, agent, r.SWITCHING, _switch_end(floor))


@kernel
def _switch_end(floor: Record) -> float:
    return float(floor.now - floor.switch_time * math.log1p(-_toss(floor)))


@kernel
def _put_aside(floor: Record, work: float) -> None:
    floor.work_aside[floor.jobs_aside] = work
    floor.jobs_aside += 1


@kernel
def _arrive(floor: Record, caller: Record, tally: Record) -> bool:
    """Put a caller in the queue. Callers come at the peak rate, and some are thinned out."""
    floor.gap_began = floor.now
    share = 1.0
    if floor.amplitude:
        share += floor.amplitude * math.sin(floor.frequency * floor.now)
        share /= 1 + floor.amplitude
        if caller.arrival_coin >= share:
            _note_luck(floor, tally, (1 - caller.gap) / (1 + floor.amplitude) - share)
            return False
    caller.arrival, caller.row, caller.fate = floor.now, floor.row, r.QUEUED
    caller.has_break = floor.break_time > 0
    caller.before_break *= floor.before_break
    caller.break_time *= floor.break_time
    caller.after_break *= floor.after_break
    caller.patience = caller.patience * floor.patience if floor.patience < math.inf else math.inf
    floor.counts[r.WAITING] += 1
    length = caller.before_break + caller.break_time + caller.after_break
    length /= floor.before_break + floor.break_time + floor.after_break
    _note_luck(floor, tally, (1 - caller.gap) / (1 + floor.amplitude) + length - share)
    return True


@kernel
def _note_luck(floor: Record, tally: Record, luck: float) -> None:
    """Tally the work that an arrival brought beyond its due, for the control variates.

    It has mean zero whatever came before, so it keeps that under weights from the arrival before.
    """
    for i in range(r.WEIGHTS):
        tally.weighted_luck[i] += floor.weights[i] * luck
    waiting = floor.counts[r.WAITING]
    spare = floor.counts[r.IDLE] + floor.counts[r.ON_JOB_BETWEEN]
    floor.weights[0] = 1
    floor.weights[1] = waiting
    floor.weights[2] = spare
    floor.weights[3] = waiting > spare
    floor.weights[4] = min(waiting, floor.within * floor.peak_rate)


@kernel
def _leave_queue(floor: Record, caller: Record, tally: Record, fate: int) -> None:
    floor.counts[r.WAITING] -= 1
    caller.wait, caller.fate = floor.now - caller.arrival, fate
    tally.calls += 1
    tally.wait += caller.wait
    tally.delayed += (caller.wait > 0) | (fate == r.ABANDONED)
    tally.abandoned += fate == r.ABANDONED
    tally.in_time += (caller.wait <= floor.within) & (fate == r.ANSWERED)


@kernel
def _answer(floor: Record, caller: Record, tally: Record) -> None:
    _leave_queue(floor, caller, tally, r.ANSWERED)
    tally.excess_call_time += (
        (caller.before_break - floor.before_break)
        + (caller.break_time - floor.break_time)
        + (caller.after_break - floor.after_break)
    )
    agent = _last(floor, r.IDLE)
    talk_ends = floor.now + caller.before_break
    floor.break_ends[agent] = talk_ends + caller.break_time
    floor.second_talk[agent], floor.has_break[agent] = caller.after_break, caller.has_break
    floor.p_coin[agent], floor.q_coin[agent] = caller.p_coin, caller.q_coin
    floor.caller_row[agent] = caller.row
    call_ends = floor.break_ends[agent] + caller.after_break
    # Model PM counts nobody, so a call whose break it leaves alone needs one event, not three.
    if floor.decides_by == r.COINS and caller.q_coin >= floor.q and call_ends < floor.policy_ends:
        _assign(floor, agent, r.SECOND_TALK, call_ends)
    else:
        _assign(floor, agent, r.FIRST_TALK, talk_ends)


@kernel
def _finish(floor: Record, agent: Agent, tally: Record, callers_tally: Record) -> None:
    """Move on an agent who is due. Model PM acts here; under any other policy p = q = 0."""
    activity = floor.activity[agent]
    if activity == r.FIRST_TALK and floor.has_break[agent]:
        _spend_break(floor, agent, floor.q_coin[agent] < floor.q)
    elif activity == r.FIRST_TALK or activity == r.SECOND_TALK:
        _become_free(floor, agent, floor.p_coin[agent] < floor.p)
    elif activity == r.ON_JOB_BETWEEN:
        tally.jobs += 1
        _become_free(floor, agent, floor.p > 0)
    elif activity == r.ON_JOB_IN_BREAK and floor.job_ends[agent] < floor.break_ends[agent]:
        tally.jobs += 1
        _spend_break(floor, agent, floor.q > 0)
    elif activity == r.ON_JOB_IN_BREAK:
        ready = floor.job_ends[agent]
        if floor.switch_time < math.inf and ready > floor.break_ends[agent]:
            _put_aside(floor, ready - floor.break_ends[agent])
            ready, floor.job_ends[agent] = _switch_end(floor), math.inf
        callers_tally.wait_after_break += max(ready - floor.break_ends[agent], 0) * (
            floor.switch_time > 0
        )
        _assign(floor, agent, r.CALLER_BACK, ready)
    elif activity == r.SWITCHING:
        _put_aside(floor, floor.work_left[agent])
        _assign(floor, agent, r.IDLE, math.inf)
    else:
        tally.jobs += (activity == r.CALLER_BACK) & (floor.job_ends[agent] < math.inf)
        _assign(floor, agent, r.SECOND_TALK, floor.now + floor.second_talk[agent])


@kernel
def _spend_break(floor: Record, agent: Agent, on_job: bool) -> None:
    if not on_job:
        _assign(floor, agent, r.IDLE_IN_BREAK, floor.break_ends[agent])
        return
    job_ends, break_ends = _next_job_end(floor), floor.break_ends[agent]
    if abs(job_ends - break_ends) <= _SAME_TIME * break_ends:
        job_ends = break_ends
    floor.job_ends[agent] = job_ends
    _assign(floor, agent, r.ON_JOB_IN_BREAK, min(job_ends, break_ends))


@kernel
def _become_free(floor: Record, agent: Agent, wants_job: bool) -> None:
    if wants_job and not floor.counts[r.WAITING] and _surplus(floor) <= 0:
        _start_job_between(floor, agent)
    else:
        _assign(floor, agent, r.IDLE, math.inf)


@kernel
def _start_job_between(floor: Record, agent: Agent) -> None:
    _assign(floor, agent, r.ON_JOB_BETWEEN, _next_job_end(floor))


@kernel
def _next_job_end(floor: Record) -> float:
    if floor.jobs_aside:
        floor.jobs_aside -= 1
        return float(floor.now + floor.work_aside[floor.jobs_aside])
    length: float = floor.job_lengths[floor.jobs_used] * floor.job_time
    floor.jobs_used += 1
    floor.excess_job_time += length - floor.job_time
    return float(floor.now + length)


@kernel
def _surplus(floor: Record) -> int:
    return int(floor.seats - floor.counts[r.OFF_DUTY] - floor.staff)


@kernel
def _match_staff(floor: Record) -> None:
    while _surplus(floor) < 0:
        _assign(floor, _last(floor, r.OFF_DUTY), r.IDLE, math.inf)
    while _surplus(floor) > 0 and floor.counts[r.IDLE]:
        _assign(floor, _last(floor, r.IDLE), r.OFF_DUTY, math.inf)


@kernel
def _scores(floor: Record) -> tuple[float, float]:
    """The probability of each start under a `ScoreRule`."""
    between, in_break = floor.scores[0, 0], floor.scores[1, 0]
    for column in range(floor.columns_scored):
        between += floor.scores[0, column + 1] * floor.counts[column]
        in_break += floor.scores[1, column + 1] * floor.counts[column]
    between += floor.scores[0, r.ON_JOB_BETWEEN + 1] * floor.counts[r.SWITCHING]
    in_break += floor.scores[1, r.ON_JOB_BETWEEN + 1] * floor.counts[r.SWITCHING]
    between = min(max(between, 0.0), 1.0) * (floor.counts[r.IDLE] > 0)
    in_break = min(max(in_break, 0.0), 1.0) * (floor.counts[r.IDLE_IN_BREAK] > 0)
    return between, in_break * (1 - between)


@inlined
def _look_up(floor: Record, table: Table) -> tuple[float, float]:
    """The probability of each start under a `PolicyTable`."""
    if floor.counts[r.WAITING] > floor.longest_queue:
        return 0.0, floor.breaks_beyond
    state = table.first[floor.staff + floor.counts[r.WAITING] - floor.counts[r.IDLE]]
    total = 0
    for i, column in enumerate(range(r.IDLE_IN_BREAK, r.SWITCHING)):
        total += floor.counts[column] + (column == r.ON_JOB_BETWEEN) * floor.counts[r.SWITCHING]
        state += table.rank_terms[i, total]
    return table.between[state], table.in_break[state]


@kernel
def _start_one(floor: Record, between: float, in_break: float) -> bool:
    """Make one draw among the two starts and resting, and say whether a job started."""
    if between + in_break == 0:
        return False
    coin = _toss(floor) if max(between, in_break) < 1 else 0.0
    if coin < between:
        _start_job_between(floor, _last(floor, r.IDLE))
    elif coin < between + in_break:
        # Any of them, since the policy does not know whose caller will be back first.
        among = floor.counts[r.IDLE_IN_BREAK]
        place = min(int(_toss(floor) * among), among - 1) if among > 1 else 0
        _spend_break(floor, floor.members[r.IDLE_IN_BREAK, place], True)
    return coin < between + in_break


@kernel
def _toss(floor: Record) -> float:
    floor.coins_used += 1
    return float(floor.coins[floor.coins_used - 1])


@kernel
def _last(floor: Record, activity: int) -> Agent:
    """The agent who stands last among those in an activity."""
    return np.uint32(floor.members[activity, np.uint32(floor.counts[activity] - 1)])


@kernel
def _is_picked_from(activity: int) -> bool:
    return (activity == r.IDLE) | (activity == r.IDLE_IN_BREAK) | (activity >= r.ON_JOB_BETWEEN)


@kernel
def _assign(floor: Record, agent: Agent, activity: int, due: float) -> None:
    """Give an agent an activity that lasts until `due`."""
    before = floor.activity[agent]
    if _is_picked_from(before):
        last, place = _last(floor, before), floor.place[agent]
        floor.members[before, place], floor.place[last] = last, place
    floor.counts[before] -= 1
    if _is_picked_from(activity):
        place = np.uint32(floor.counts[activity])
        floor.members[activity, place], floor.place[agent] = agent, place
    floor.counts[activity] += 1
    floor.activity[agent], floor.due[agent] = activity, due
    # An agent often changes activity twice in an instant, so the sorting waits.
    if floor.unsorted != agent:
        _sort(floor)
        floor.unsorted = agent


@kernel
def _sort(floor: Record) -> Agent:
    """Bring the tree up to date, and return the agent who is due first.

    The bits of a positive float sort as an integer. With the agent's number in the last few,
    each level of the tree takes one integer minimum and no branch.
    """
    agent = floor.unsorted
    key = (np.float64(floor.due[agent]).view(np.int64) & -floor.seats) | agent
    node, one = np.uint64(floor.seats + agent), np.uint64(1)
    floor.tree[node] = key
    while node > one:
        key = min(key, floor.tree[node ^ one])
        node >>= one
        floor.tree[node] = key
    return np.uint32(key & (floor.seats - 1))
