"""The records that the event loop works on. Times are in minutes and rates per minute.

A numpy record reaches a kernel as a plain pointer. Arrays would be reference-counted on every
call from one kernel to another, which costs more than the events themselves. Agents' numbers
are unsigned, which spares each look-up the test for a negative index.

The constants here are compiled into `events.py`: after changing one, clear its numba cache.
"""

from typing import Any

import numpy as np

from mdp.center import MAX_AGENTS

Record = Any

# The columns of `FLOOR.counts`, in the order of `mdp.states.Counts`. The last two are no part of
# a state: policies count an agent who is `SWITCHING` as on a job between calls. All but the first
# are things that an agent can be doing.
(
    WAITING,
    IDLE,
    FIRST_TALK,
    IDLE_IN_BREAK,
    ON_JOB_IN_BREAK,
    CALLER_BACK,
    SECOND_TALK,
    ON_JOB_BETWEEN,
    SWITCHING,
    OFF_DUTY,
) = range(COLUMNS := 10)

COINS, SCORES, TABLE = range(3)  # How a policy decides.
ABSENT, QUEUED, ANSWERED, ABANDONED = range(4)  # What has become of a caller.
AT_HORIZON, OUT_OF_CALLERS, OUT_OF_JOBS, OUT_OF_COINS = range(4)  # Why the loop returned.

SEATS = 1 << (MAX_AGENTS - 1).bit_length()
STOCK = 8 * SEATS  # Job lengths, or uniform draws, that are made at a time.
WEIGHTS = 5  # Measures of congestion, by which the luck of each arrival is weighted.
NEVER = np.array(np.inf).view(np.int64).item()

# The gap and the durations are drawn with mean 1. The durations are rescaled on arrival.
CALLER = np.dtype(
    [
        ("gap", "f8"),
        ("before_break", "f8"),
        ("break_time", "f8"),
        ("after_break", "f8"),
        ("patience", "f8"),
        ("arrival", "f8"),
        ("wait", "f8"),
        ("p_coin", "f8"),
        ("q_coin", "f8"),
        ("arrival_coin", "f8"),
        ("row", "u4"),
        ("fate", "i1"),
        ("has_break", "?"),
    ],
    align=True,
)

# Sums over callers, made as they leave the queue, and over jobs.
TALLY = np.dtype(
    [
        ("calls", "f8"),
        ("wait", "f8"),
        ("delayed", "f8"),
        ("abandoned", "f8"),
        ("in_time", "f8"),
        ("wait_after_break", "f8"),
        ("jobs", "f8"),
        ("on_duty", "f8"),  # Agent-minutes.
        ("idle", "f8"),
        ("excess_call_time", "f8"),  # The lengths of answered calls, less their mean.
        ("excess_job_time", "f8"),
        ("weighted_luck", "f8", (WEIGHTS,)),
    ]
)

FLOOR = np.dtype(
    [
        # What holds until further notice.
        ("staff", "i8"),
        ("peak_rate", "f8"),
        ("amplitude", "f8"),
        ("frequency", "f8"),
        ("job_time", "f8"),
        ("before_break", "f8"),
        ("break_time", "f8"),
        ("after_break", "f8"),
        ("patience", "f8"),
        ("switch_time", "f8"),  # Infinite if a job is never put aside.
        ("within", "f8"),
        ("row", "i8"),  # The tally that new callers and jobs count in.
        # The policy.
        ("decides_by", "i8"),
        ("policy_ends", "f8"),
        ("p", "f8"),
        ("q", "f8"),
        ("scores", "f8", (2, 9)),
        ("columns_scored", "i8"),
        ("longest_queue", "i8"),
        ("breaks_beyond", "f8"),
        # The present.
        ("now", "f8"),
        ("gap_began", "f8"),
        ("undecided", "?"),  # Whether something has happened that nobody has acted on yet.
        ("called_to_jobs", "i8"),  # Idle agents who are to start a job at once.
        ("seats", "i8"),
        ("unsorted", "u4"),  # The one agent whose entry in `tree` may be out of date.
        ("counts", "i8", (COLUMNS,)),
        ("head", "i8"),  # Callers before this one have left the queue.
        ("tail", "i8"),  # The next caller to arrive.
        ("jobs_used", "i8"),
        ("coins_used", "i8"),
        ("excess_job_time", "f8"),
        ("on_duty", "f8"),
        ("idle", "f8"),
        ("jobs_aside", "i8"),
        ("work_aside", "f8", (SEATS,)),  # What is left of each job that has been put aside.
        ("weights", "f8", (WEIGHTS,)),
        # By agent.
        ("activity", "u4", (SEATS,)),
        ("due", "f8", (SEATS,)),
        ("break_ends", "f8", (SEATS,)),
        ("job_ends", "f8", (SEATS,)),
        ("work_left", "f8", (SEATS,)),  # Of the job of an agent who is switching.
        ("second_talk", "f8", (SEATS,)),
        ("p_coin", "f8", (SEATS,)),
        ("q_coin", "f8", (SEATS,)),
        ("has_break", "i1", (SEATS,)),
        ("caller_row", "u4", (SEATS,)),
        ("place", "u4", (SEATS,)),  # Where the agent stands in `members`.
        # The agents in each activity that they are picked from, and a tree of who is due first.
        ("members", "u4", (COLUMNS, SEATS)),
        ("tree", "i8", (2 * SEATS,)),
        ("job_lengths", "f8", (STOCK,)),
        ("coins", "f8", (STOCK,)),
    ],
    align=True,
)
