"""How far p and q can rise before a formula's figures miss the targets."""

from collections.abc import Callable
from dataclasses import dataclass

from mdp.center import CallCenter
from mdp.figures import Figures
from mdp.targets import ROUNDING, Targets
from policies.model_pm import ModelPM

# From a center, a policy and the time of the service level to the figures.
Evaluator = Callable[[CallCenter, ModelPM, float | None], Figures]


@dataclass(frozen=True)
class Choice:
    """The (p, q) that a formula finds best.

    Attributes:
        policy: The policy.
        figures: What the same formula says that it achieves.
    """

    policy: ModelPM
    figures: Figures


def largest_mix(targets: Targets, good: Figures, bad: Figures) -> float:
    """The largest weight on `bad` in a mix with `good` that meets the targets, as `good` does."""
    low, high = targets.usage(good), targets.usage(bad)
    missed = [name for name in high if high[name] > 1 + ROUNDING]
    if any(low[name] > 1 - ROUNDING for name in missed):
        return 0.0
    return min(((1 - low[name]) / (high[name] - low[name]) for name in missed), default=1.0)


def excess(targets: Targets, figures: Figures) -> float:
    """How far the figures miss the targets, from −1 to 1: negative where they meet them.

    It stays finite and nearly linear up to saturation, which suits a root finder. A limit that no
    figure can pass, such as a delay probability of 100%, is left out.
    """
    usage = targets.usage(figures)
    usages = [usage[t.name] for t, limit in targets._given().items() if not t.is_void(limit)]
    return 1 - 2 / (1 + max(usages, default=0.0))


def last_feasible_q(formula: Evaluator, center: CallCenter, targets: Targets, p: float) -> float:
    """The largest q that meets the targets beside this p; 0 if none does.

    Bisection keeps the answer on the side that meets them, also where stability is the limit.
    """

    def meets(q: float) -> bool:
        figures = formula(center, ModelPM(p, q), targets.within)
        return figures.stable and excess(targets, figures) <= 0

    low, high = (1.0, 1.0) if meets(1.0) else (0.0, 1.0)
    while high - low > 1e-14:
        middle = (low + high) / 2
        low, high = (middle, high) if meets(middle) else (low, middle)
    return low
