"""The best threshold rules for one interval's center, exact where that is quick."""

import math
from functools import cached_property
from typing import NamedTuple

from mdp.center import CallCenter
from mdp.figures import Figures
from mdp.targets import Targets
from policies import exact
from policies.formulas.erlang import erlang
from policies.model_pm import MODELS
from policies.search.threshold import best_threshold
from policies.simulation.conditions import Conditions
from policies.simulation.long_run import Experiment, long_run
from policies.simulation.search import Search
from policies.threshold import Threshold

# A day has dozens of intervals, so each gets a few seconds: chains of about this many states, or
# this share of the runs that `compare` would make.
_SEARCHED_STATES, _EVALUATED_STATES, _EFFORT = 100_000, 200_000, 0.125
# With more agents than this, a fraction of one is not worth a second search by simulation.
_FRACTIONS_UP_TO = 30
_CALLS_OF_A_MISS = 200_000


class Choice(NamedTuple):
    """A rule and what it achieves."""

    policy: Threshold
    figures: Figures


class Rules:
    """The candidates in one center. The searches may be asked only if `can_meet_targets`."""

    def __init__(
        self, center: CallCenter, targets: Targets, conditions: Conditions, seed: int
    ) -> None:
        self.center, self._targets = center, targets
        self._conditions, self._seed = conditions, seed
        # The plan keeps the cores busy with an interval each.
        self._search = Search(center, targets, conditions, seed, effort=_EFFORT, threads=1)

    @cached_property
    def can_meet_targets(self) -> bool:
        """Whether the agents meet the targets if they start no jobs."""
        figures = self._exact_without_jobs or self._search.without_jobs()
        return figures is not None and self._targets.met_by(figures)

    @cached_property
    def without_jobs(self) -> Choice:
        """No blending, which gives the best service possible."""
        figures = self._exact_without_jobs or self._search.without_jobs()
        if figures is None:
            experiment = Experiment(
                center=self.center,
                conditions=self._conditions,
                within=self._targets.within,
                seed=self._seed,
                threads=1,
            )
            figures = long_run(experiment, MODELS["model1"], _CALLS_OF_A_MISS)
        return Choice(no_jobs(self.center.agents), figures)

    @cached_property
    def between_calls(self) -> Choice:
        """The best whole-number rule that leaves the breaks alone."""
        if not self.center.has_break:
            return self._whole
        if not self._is_small:
            return self._choice(self._search.best_threshold(whole=True, use_breaks=False))
        found = best_threshold(self.center, self._targets, breaks=False)
        return self._choice(found and (found.whole.policy, found.whole.figures))

    @property
    def best(self) -> Choice:
        """The best whole-number rule. It uses breaks only if that gains jobs."""
        gains = self._whole.figures.throughput > self.between_calls.figures.throughput * (1 + 1e-9)
        return self._whole if gains else self.between_calls

    @property
    def fractional(self) -> Choice | None:
        """The best rule with fractions, where it could be worth the search."""
        if self._is_small:
            return self._exact[1]
        if self.center.agents > _FRACTIONS_UP_TO:
            return None
        return self._choice(self._search.best_threshold())

    @cached_property
    def _whole(self) -> Choice:
        if self._is_small:
            return self._exact[0]
        return self._choice(self._search.best_threshold(whole=True))

    @cached_property
    def _exact(self) -> tuple[Choice, Choice]:
        if (found := best_threshold(self.center, self._targets)) is None:
            return self.without_jobs, self.without_jobs
        whole, fractional = ((each.policy, each.figures) for each in reversed(found))
        return self._choice(whole), self._choice(fractional)

    @cached_property
    def _is_small(self) -> bool:
        return self._conditions.is_markovian and exact.is_within_reach(
            self.center, Threshold(0, 0), _SEARCHED_STATES
        )

    @cached_property
    def _exact_without_jobs(self) -> Figures | None:
        center, within, conditions = self.center, self._targets.within, self._conditions
        shapes = [*conditions.stages[: 3 if center.has_break else 1]]
        shapes += [conditions.patience] if center.patience else []
        is_memoryless = all(shape.is_exponential for shape in shapes)
        if not center.is_stable() or (is_memoryless and not center.has_break):
            return erlang(center, within)
        if is_memoryless and exact.is_within_reach(center, MODELS["model1"], _EVALUATED_STATES):
            return exact.evaluate_exact(center, MODELS["model1"], within)
        return None

    def _choice(self, found: tuple[Threshold, Figures] | None) -> Choice:
        """A search's result in one spelling. By noise it may find nothing where no jobs will do."""
        if found is None or found[1].throughput <= 0:
            return self.without_jobs
        policy, figures = found
        never = -1 - math.ceil(policy.reserve)
        limit = max(policy.break_limit, never) if self.center.has_break else never
        return Choice(Threshold(policy.reserve, limit), figures)


def no_jobs(agents: int) -> Threshold:
    """The rule under which nobody starts a job."""
    return Threshold(agents, -1 - agents)
