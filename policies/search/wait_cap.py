"""A cap on the mean wait, for targets that would reward giving up on callers who are late."""

from collections.abc import Iterable
from dataclasses import replace

from mdp.center import CallCenter
from mdp.errors import LARGEST, SMALLEST
from mdp.targets import Targets
from policies.base import Policy
from policies.search.evaluator import Trial


def limits_the_queue(center: CallCenter, targets: Targets) -> bool:
    """Whether the targets need no such cap."""
    return bool(targets._mean_wait_limits(center))


def with_wait_cap(targets: Targets, rules: Iterable[Trial[Policy]]) -> Targets:
    """The targets, with the longest mean wait of these rules as a limit that they all meet."""
    wait = max(rule.figures.mean_wait for rule in rules) * (1 + 1e-7)
    return replace(targets, max_wait=min(max(wait, SMALLEST), LARGEST))
