"""Slow, obvious twins of the compiled kernels. They share no code with the project.

A state is the tuple (n, a, b, w, r, c, m) of the docs. A call without a break is all `a`.
"""

import itertools
from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply, spsolve

N, A, B, W, R, C, M = range(7)


def states(center, cap):
    s = center.agents
    ranges = [range(s + 1) if center.has_break or i in (A, M) else [0] for i in range(A, M + 1)]
    return [
        (n, *counts)
        for counts in itertools.product(*ranges)
        if sum(counts) <= s
        for n in range(cap + 1 if sum(counts) == s else 1)
    ]


def idle(center, state):
    return center.agents - sum(state[1:])


def shift(state, down=None, up=None):
    return tuple(x - (i == down) + (i == up) for i, x in enumerate(state))


def switching(center, state):
    """The agents between calls who are putting a job aside."""
    return min(state[N], state[M]) if center.switch_time else 0


def answered_at_once(center, state):
    return idle(center, state) > 0 or (center.switch_time == 0 and state[M] > 0 and not state[N])


def working(center, state):
    finishing = state[R] if center.switch_time is None else 0
    return state[W] + finishing + state[M] - switching(center, state)


def events(center, state):
    """(name, next state, rate) on the unlimited queue."""
    n, a, b, w, r, c, m = state

    def freed(activity):
        return shift(shift(state, activity, A) if activity != A else state, N if n else A)

    switch, aside = center.switch_time, switching(center, state)
    arrived = shift(state, up=A if idle(center, state) else N)
    if answered_at_once(center, state) and not idle(center, state):
        arrived = shift(state, M, A)
    found = [
        ("arrival", arrived, center.arrival_rate),
        ("abandon", shift(state, N), n * center.abandon_rate),
        ("freed", freed(M), (m - aside) / center.job_time + (aside and aside / switch)),
    ]
    if center.has_break:
        found += [
            ("move", shift(state, A, B), a / center.before_break),
            ("move", shift(state, B, C), b / center.break_time),
            ("move", shift(state, W, C if switch == 0 else R), w / center.break_time),
            ("move", shift(state, W, B), w / center.job_time),
            ("move", shift(state, R, C), r / (switch or center.job_time)),
            ("freed", freed(C), c / center.after_break),
        ]
    else:
        found.append(("freed", freed(A), a / center.before_break))
    return [event for event in found if event[2] > 0]


def starts(center, state):
    """The states after each start that is possible."""
    found = {}
    if idle(center, state):
        found["between"] = shift(state, up=M)
    if state[B]:
        found["in_break"] = shift(state, B, W)
    return found


def landing(center, state, decide):
    """Where the starts lead: {state: probability}. `decide` gives each start's probability."""
    chances, landed = decide(state), defaultdict(float)
    possible = starts(center, state)
    if rest := 1 - sum(chances[name] for name in possible):
        landed[state] = rest
    for name, after in possible.items():
        if chances[name] > 0:
            for end, share in landing(center, after, decide).items():
                landed[end] += chances[name] * share
    return landed


def threshold(center, reserve, break_limit):
    def decide(state):
        free = idle(center, state)
        between = float(np.clip(free - reserve, 0, 1))
        in_break = float(np.clip(break_limit + 1 - (state[N] - free), 0, 1))
        return {"between": between, "in_break": (1 - between) * in_break}

    return decide


def table(policy):
    names = (
        "waiting first_talk idle_in_break on_job_in_break caller_back second_talk on_job_between"
    )
    return lambda state: policy.action(**dict(zip(names.split(), state, strict=True)))


def _generator(nodes, transitions):
    index = {node: i for i, node in enumerate(nodes)}
    matrix = sparse.dok_array((len(nodes), len(nodes)))
    for node in nodes:
        for target, rate in transitions(node):
            matrix[index[node], index[node]] -= rate
            if target in index:
                matrix[index[node], index[target]] += rate
    return matrix.tocsr()


def law(center, decide, cap):
    """{state: probability}, with calls lost at the cap."""
    nodes = states(center, cap)
    landed = {state: landing(center, state, decide) for state in nodes}

    def transitions(state):
        for _, after, rate in events(center, state):
            for end, share in landed.get(after, {}).items():
                yield end, rate * share

    balance = _generator(nodes, transitions).T.tolil()
    balance[0] = 1
    return dict(zip(nodes, spsolve(balance.tocsc(), np.eye(1, len(nodes))[0]), strict=True))


def figures(center, decide, cap):
    probabilities = law(center, decide, cap)

    def mean(measure):
        return sum(p * measure(state) for state, p in probabilities.items())

    return {
        "throughput": mean(lambda x: working(center, x)) / center.job_time,
        "mean_wait": mean(lambda x: x[N]) / center.arrival_rate,
        "delay_probability": mean(lambda x: not answered_at_once(center, x)),
        "occupancy": 1 - mean(lambda x: idle(center, x)) / center.agents,
        "mean_return_wait": mean(lambda x: x[R]) / center.arrival_rate,
        "mean_total_wait": mean(lambda x: x[N] + x[R]) / center.arrival_rate,
    }


def service_level(center, decide, cap, within):
    """P(answered within), by a matrix exponential on (state, the caller's place in the queue)."""
    landed = {state: landing(center, state, decide) for state in states(center, cap)}
    nodes = [(state, place) for state in landed for place in range(1, state[N] + 1)]

    def transitions(node):
        if node == "answered":
            return
        state, place = node
        for name, after, rate in events(center, state):
            outcomes = [(place, rate)]
            if name == "freed":
                outcomes = [(place - 1, rate)]
            if name == "abandon":
                each = rate / state[N]
                outcomes = [(place - 1, (place - 1) * each), (place, (state[N] - place) * each)]
                yield "gone", each
            for new_place, new_rate in outcomes:
                for end, share in landed.get(after, {}).items() if new_rate else ():
                    yield (end, new_place) if new_place else "answered", new_rate * share

    nodes.append("answered")
    final = np.eye(1, len(nodes), len(nodes) - 1)[0]
    answered = dict(
        zip(nodes, expm_multiply(within * _generator(nodes, transitions), final), strict=True)
    )
    total = 0.0
    for state, p in law(center, decide, cap).items():
        if answered_at_once(center, state):
            total += p
            continue
        for end, share in landed.get(shift(state, up=N), {}).items():
            total += p * share * answered[end, end[N]]
    return total


def upper_bound(center, values, price, queue_limit):
    """max(reward − price · queue + QV) + price · limit over the states below the longest queue.

    Raises if a start improves on the values, as the bound would then not hold.
    """
    longest = max(state[N] for state in values)
    largest = -np.inf
    for state, value in values.items():
        if state[N] < longest:
            assert all(values[after] <= value for after in starts(center, state).values())
            drift = sum(rate * (values[after] - value) for _, after, rate in events(center, state))
            jobs = working(center, state) / center.job_time
            largest = max(largest, jobs - price * state[N] + drift)
    return largest + price * queue_limit


def spell(space):
    """The project's states as tuples, in its order."""
    counts = space.counts()
    return list(zip(*(column.tolist() for column in (counts[0], *counts[2:])), strict=True))
