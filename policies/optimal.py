"""From targets to the optimal table: state the limits, solve, and evaluate the result afresh."""

import logging
import math
import time
from dataclasses import dataclass, replace

import numpy as np

from mdp.center import CallCenter
from mdp.chain import Chain
from mdp.figures import Figures
from mdp.program.growth import CAP_PROBABILITY, Optimum, Settings, optimize
from mdp.program.outcome import Seed
from mdp.program.program import Limits, gap_scale
from mdp.states import StateSpace, activities_of
from mdp.targets import Targets
from policies import exact
from policies.base import Policy
from policies.bounds import flow_balance_bound
from policies.model_pm import MODELS
from policies.search.contenders import Contenders
from policies.search.judge import FINE, Judge, Trial, most_jobs
from policies.search.wait_cap import limits_the_queue, with_wait_cap
from policies.table import PolicyTable
from policies.threshold import Threshold

_log = logging.getLogger("callblend")

_TIGHTENINGS = 10
_CLOSE_ENOUGH = 4e-4  # of the service level's allowance for late callers, left unused


@dataclass(frozen=True, kw_only=True)
class Best:
    """The best policy found, and the evidence for it, as `callblend.Solution` describes it."""

    policy: Policy
    figures: Figures
    bound: float
    converged: bool
    prices: dict[str, float]
    method: str
    chain: Chain
    cap_probability: float
    notes: tuple[str, ...]
    seed: Seed | None = None


def expected_queue(center: CallCenter, targets: Targets) -> float:
    """The limit on the mean queue, or a small one if the targets leave it open."""
    return min(_queue_limits(center, targets).values(), default=1.0)


def model4_if_optimal(center: CallCenter, targets: Targets) -> Best | None:
    """Under Model 4 no agent ever idles, so if it meets the targets nothing does better."""
    model = MODELS["model4"]
    if not exact.is_within_reach(center, model, 4e6):
        return None
    if Judge(center, targets)(model, 1e-3).usage > 1.01:
        return None
    state = exact.steady_state(center, model)
    figures = exact.figures_of(state, targets.within)
    if not targets.met_by(figures):
        return None
    space = StateSpace(center.agents, activities_of(center.has_break), 0)
    table = PolicyTable._trimmed(space, *Threshold(0, math.inf)._starts(space))
    return Best(
        policy=replace(table, breaks_beyond=center.has_break),
        figures=figures,
        bound=figures.throughput * (1 + 10 * FINE),
        converged=True,
        prices=dict.fromkeys(targets.usage(figures), 0.0),
        method="model4",
        chain=state.chain,
        # The bound is Model 4's own throughput on the unlimited queue: there is no cap to reach.
        cap_probability=0.0,
        notes=("Using every chance for a job (Model 4) meets the targets, so it is optimal.",),
    )


def linear_limits(center: CallCenter, targets: Targets) -> Limits:
    """The targets as limits of the program. They must limit the queue."""
    level, delay = targets.service_level, targets.max_delay_probability
    return Limits(
        queue=min(_queue_limits(center, targets).values()),
        delay=None if delay == 1 else delay,
        late=None if level is None else 1 - level,
        within=targets.within or 0.0,
    )


def _queue_limits(center: CallCenter, targets: Targets) -> dict[str, float]:
    """By Little's law, both of these targets limit the mean queue."""
    limits = {}
    if targets.max_wait is not None:
        limits["max_wait"] = center.arrival_rate * targets.max_wait
    if targets.max_abandon is not None and center.patience is not None:
        limits["max_abandon"] = center.arrival_rate * targets.max_abandon * center.patience
    return limits


def find_optimum(
    center: CallCenter,
    targets: Targets,
    settings: Settings,
    rules: Contenders,
    seed: Seed | None = None,
) -> Best:
    """The best policy under targets that Model 1 meets and Model 4 does not.

    The simple `rules` are searched only under a service level, or if the targets leave the mean
    wait open.
    """
    notes, given = [], targets
    if not limits_the_queue(center, targets):
        targets = with_wait_cap(targets, [rules.pm, rules.thresholds.fractional])
        notes.append(
            "These targets alone would reward giving up on callers who are already late. So the "
            f"optimum and its bound also keep the mean wait within {targets.max_wait:.4g} min, the "
            "larger of the best (p, q) policy's and the best threshold rule's."
        )
    limits, flow_bound = linear_limits(center, targets), flow_balance_bound(center, given)
    program = optimize(center, limits, settings, flow_bound, seed)
    bound = min(program.bound, flow_bound * (1 + 10 * FINE))

    trial = _evaluated(center, targets, program)
    priced = program
    if not trial.meets:
        trial, priced = _tightened(center, targets, settings, program, trial)
    if time.monotonic() > settings.deadline:
        trial = most_jobs(trial, Judge(center, targets).salvage(MODELS["model1"], MODELS["model2"]))
    if targets.service_level is not None and bound > trial.throughput * (1 + settings.tolerance):
        rival = most_jobs(*rules.by_name().values())
        trial = rival if rival.throughput > trial.throughput * (1 + settings.tolerance) else trial
    gap = (bound - trial.throughput) / gap_scale(center, trial.throughput)
    converged = gap <= settings.tolerance
    if not converged and program.converged and targets.service_level is not None:
        converged = time.monotonic() <= settings.deadline
        notes.append(
            "A service level is not a linear limit. The policy meets it exactly, but the bound is "
            f"optimistic: the true optimum lies within the gap of {100 * gap:.2g}% between them."
        )
    if settings.method == "lp" and program.method != "lp" and math.isfinite(program.bound):
        notes.append("HiGHS's solution was not accurate enough, so the decomposition took over.")
    if not converged:
        notes.append(_why_not_converged(program, settings, 1 - trial.throughput / bound))
    return Best(
        policy=trial.policy,
        figures=trial.figures,
        bound=bound,
        converged=converged,
        prices=_prices(center, targets, priced, trial.figures),
        method=program.method,
        chain=program.chain,
        cap_probability=program.cap_probability,
        seed=program.seed,
        notes=tuple(notes),
    )


def _evaluated(center: CallCenter, targets: Targets, program: Optimum) -> Trial[Policy]:
    _log.info("Evaluating the policy afresh")
    table = PolicyTable._trimmed(program.chain.space, *program.starts)
    figures = exact.evaluate_exact(center, table, targets.within)
    return Trial(table, figures, max(targets.usage(figures).values()))


def _usage_by_limit(center: CallCenter, limits: Limits, figures: Figures) -> dict[str, float]:
    used = {
        "queue": figures.mean_wait * center.arrival_rate,
        "delay": figures.delay_probability,
        "late": 1 - (figures.service_level or 0.0),
    }
    return {name: used[name] / limit for name, limit in limits.given().items()}


def _tightened(
    center: CallCenter, targets: Targets, settings: Settings, program: Optimum, trial: Trial[Policy]
) -> tuple[Trial[Policy], Optimum]:
    """Ask the program for more than the targets, by secant steps, until its policy meets them."""
    limits = linear_limits(center, targets)
    asked = np.ones(len(limits.given()))
    slopes, earlier = asked.copy(), None
    feasible: list[Trial[Policy]] = []
    # A miss by numerical error alone takes only a hair, and the long chain to resolve it.
    hair = trial.usage - 1 < 1e-5 and program.converged
    margin = 2 * (trial.usage - 1) if hair else _CLOSE_ENOUGH / 2
    for attempt in range(_TIGHTENINGS):
        usage = np.array([*_usage_by_limit(center, limits, trial.figures).values()])
        if earlier is not None:
            moved = np.abs(asked - earlier[0]) > 1e-3
            slopes[moved] = np.clip(
                (usage - earlier[1])[moved] / (asked - earlier[0])[moved], 0.2, 5
            )
        earlier = asked, usage
        # Each miss aims further inside, since the figures need not be smooth in the limits.
        aim = 1 - margin * 2.0 ** max(0, attempt - 3)
        asked = np.clip(asked + (aim - usage) / slopes, asked / 2, 1)
        _log.info("Tightening the limits to %.2f%% of the targets", 100 * asked.min())
        pairs = zip(limits.given().items(), asked, strict=True)
        tighter = replace(limits, **{name: limit * share for (name, limit), share in pairs})
        program = optimize(center, tighter, settings, 0, program.seed, certify=hair)
        trial = _evaluated(center, targets, program)
        feasible += [trial] * trial.meets
        late = time.monotonic() > settings.deadline
        if (trial.meets and (hair or trial.usage > 2 * aim - 1)) or (
            late and (feasible or attempt >= 2)
        ):
            break
    return most_jobs(*feasible or [Judge(center, targets)(MODELS["model1"], FINE)]), program


def _prices(
    center: CallCenter, targets: Targets, program: Optimum, figures: Figures
) -> dict[str, float]:
    """Jobs a minute gained for each unit that a target is relaxed; 0 for one with room to spare."""
    queues = _queue_limits(center, targets)
    binding = min(queues, key=lambda name: queues[name])
    prices = {
        binding: program.prices["queue"] * queues[binding] / getattr(targets, binding),
        "max_delay_probability": program.prices.get("delay", 0.0),
        "service_level": program.prices.get("late", 0.0),
    }
    usages = targets.usage(figures).items()
    return {name: prices.get(name, 0.0) if usage > 0.99 else 0.0 for name, usage in usages}


def _why_not_converged(program: Optimum, settings: Settings, gap: float) -> str:
    if time.monotonic() > settings.deadline:
        cause, remedy = "The time limit passed", "allow more time"
    elif settings.cap and math.isinf(program.bound):
        cause = (
            f"A queue cap of {settings.cap} is too short: it is reached with probability "
            f"{program.cap_probability:.1e}, and a bound needs {CAP_PROBABILITY:g}. The work ended"
        )
        remedy = "leave the cap out"
    else:
        cause = "The work stalled, as it can under targets very near the best possible,"
        remedy = "loosen them a little"
    return (
        f"{cause} with a gap of {100 * gap:.2g}%. The policy meets the targets, but may not be "
        f"optimal: {remedy}."
    )
