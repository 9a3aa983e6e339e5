"""The best (p, q).

Throughput and waits both grow with p and with q, so the best point lies on the curve where the
targets just hold. Theorem 1 of the paper puts it at an end of that curve for one agent and a mean
wait. That does not hold in general, so the curve between its ends is searched too.
"""

import logging
import math

import numpy as np

from mdp.center import CallCenter
from mdp.targets import Targets
from policies.model_pm import MODELS, ModelPM
from policies.search.judge import FINE, ROUGH, Judge, OutOfTimeError, Trial, most_jobs, peak

_log = logging.getLogger("callblend")

# Along the curve, as shares of the way: close to each end to see its slope, and across the middle.
_SAMPLES = (0.04, 0.35, 0.65, 0.96)


def best_pm(
    center: CallCenter, targets: Targets, deadline: float = math.inf
) -> Trial[ModelPM] | None:
    """The Model PM policy with the most jobs within the targets; None if there is none."""
    _log.info("Searching for the best (p, q)")
    judge = Judge(center, targets)
    if not judge(MODELS["model1"], FINE).meets:
        return None
    judge.deadline = deadline
    try:
        return _search(judge)
    except OutOfTimeError:
        return judge.salvage(MODELS["model1"])


def _search(judge: Judge) -> Trial[ModelPM]:
    center = judge.center
    if not center.has_break:
        p, _ = judge.crossing(lambda p: ModelPM(p, 0), 0, 1)
        return judge.pinned(lambda p: ModelPM(p, 0), 0, 1, p)
    # Past this q the queue is unstable.
    most_q = (center.agents / center.arrival_rate - center.handle_time) / center.job_time
    most_q = 1.0 if center.is_stable(1) else most_q

    def on_edge(p: float | None, q: float | None, tolerance: float) -> Trial[ModelPM]:
        """The crossing along the coordinate that is None."""

        def line(x: float) -> ModelPM:
            return ModelPM(x if p is None else p, x if q is None else q)

        high = 1 if p is None else most_q
        x, trial = judge.crossing(line, 0, high)
        return trial if tolerance == ROUGH else judge.pinned(line, 0, high, x)

    p_first = (1.0, None) if judge(MODELS["model2"]).meets else (None, 0.0)
    q_first = (None, 1.0) if judge(MODELS["model3"]).meets else (0.0, None)
    ends = {edge: on_edge(*edge, ROUGH) for edge in (p_first, q_first)}
    curve = {trial.policy.q: trial for trial in ends.values()}
    low, high = min(curve), max(curve)

    def jobs_at(q: float) -> float:
        known = sorted(curve)
        guess = float(np.interp(q, known, [curve[x].policy.p for x in known]))
        near = guess, 0.1 * guess + 1e-12
        curve[q] = judge.crossing(lambda p: ModelPM(p, q), 0, 1, near)[1]
        return curve[q].throughput if curve[q].meets else 0.0

    edge = max(ends, key=lambda edge: ends[edge].throughput)
    best = on_edge(*edge, FINE)
    if high > low:
        qs = [low, *(low + share * (high - low) for share in _SAMPLES), high]
        heights = [jobs_at(q) for q in qs[1:-1]]
        if max(heights) > ends[edge].throughput * (1 - 3 * ROUGH):
            top = 1 + int(np.argmax(heights))
            q = peak(jobs_at, qs[top - 1], qs[top + 1])
            inside = judge.pinned(lambda p: ModelPM(p, q), 0, 1, curve[q].policy.p)
            best = most_jobs(best, inside) if inside.meets else best
    return best if best.meets else on_edge(None, 0.0, FINE)
