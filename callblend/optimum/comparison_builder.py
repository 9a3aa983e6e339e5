"""The work of `compare`: which policies are found exactly, which by simulation, and their gaps."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from callblend.optimum.result import Comparison, Entry, Solution, Status, gap_to
from callblend.optimum.solver_steps import shortfall, solution
from mdp.center import CallCenter
from mdp.errors import ConvergenceError, TooLargeError
from mdp.figures import Figures
from mdp.program.growth import Settings, expected_space
from mdp.program.outcome import WarmStart
from mdp.size import COMPARED_STATES, QUICK_STATES, memory_equivalent_states
from mdp.targets import Targets
from policies import staffing
from policies.assess import assess
from policies.base import Policy
from policies.bounds import flow_balance_bound
from policies.model_pm import MODELS
from policies.optimal import expected_queue
from policies.registry import POLICY_LABELS
from policies.search.best_rules import BestRules
from policies.search.wait_cap import limits_the_queue
from policies.simulation.conditions import Conditions

# Below this many states, handing work to a second thread takes as long as it saves.
_THREADED_FROM = 30_000

Found = dict[str, tuple[Policy, Figures]]


@dataclass
class ComparisonBuilder:
    """One comparison in the making."""

    center: CallCenter
    targets: Targets
    conditions: Conditions
    seed: int
    settings: Settings
    start: WarmStart | None
    notes: list[str] = field(default_factory=list)

    def run(self) -> Comparison:
        center, targets, markovian = self.center, self.targets, self.conditions.is_markovian
        size = memory_equivalent_states(expected_space(center, expected_queue(center, targets)))
        # Under these targets the optimum needs the exact rules, so they come at no extra cost.
        needs_rules = targets.service_level is not None or not limits_the_queue(center, targets)
        exactly = markovian and size <= (COMPARED_STATES if needs_rules else QUICK_STATES)

        floor = staffing.without_jobs(center, targets, self.conditions, self.seed)
        found: Found = {"model1": (MODELS["model1"], floor)}
        optimum = None
        if targets.met_by(floor) and exactly:
            optimum, rules = self._exactly(threaded=size >= _THREADED_FROM and not needs_rules)
            found |= rules
        elif targets.met_by(floor):
            found |= self._simulated_rules()
            optimum = self._optimum(None) if size <= COMPARED_STATES else None
        for name in ("model2", "model3", "model4"):
            found |= self._tried(name, MODELS[name])
        if optimum and optimum.policy and optimum.figures:
            tried = {"optimal": (optimum.policy, optimum.figures)}
            found |= tried if markovian else self._tried("optimal", optimum.policy)
        return self._comparison(found, optimum if markovian else None)

    def _exactly(self, threaded: bool) -> tuple[Solution | None, Found]:
        """The optimum and the rules. If `threaded`, two cores take about half of the work each."""
        rules = BestRules(self.center, self.targets, self.settings.deadline)
        if threaded:
            with ThreadPoolExecutor(1) as pool:
                first_half = pool.submit(lambda: (self._optimum(rules), rules.pm))
                _ = rules.weighted
                optimum, _ = first_half.result()
        else:
            optimum = self._optimum(rules)
        trials = rules.by_name()
        return optimum, {name: (trial.policy, trial.figures) for name, trial in trials.items()}

    def _optimum(self, rules: BestRules | None) -> Solution | None:
        try:
            return solution(self.center, self.targets, self.settings, self.start, rules)
        except TooLargeError:
            return None

    def _simulated_rules(self) -> Found:
        from policies.simulation.search import Search

        search = Search(self.center, self.targets, self.conditions, self.seed)
        found = {
            "threshold": search.best_threshold(),
            "whole_threshold": search.best_threshold(whole=True),
            "pm": search.best_pm(),
        }
        return {name: result for name, result in found.items() if result is not None}

    def _tried(self, name: str, policy: Policy) -> Found:
        """One given policy's figures, or nothing but a note if they cannot be had."""
        try:
            figures = assess(self.center, policy, self.targets.within, self.conditions, self.seed)
        except ConvergenceError as error:
            self.notes.append(f"{name} is left out, as {error}.")
            return {}
        return {name: (policy, figures)}

    def _comparison(self, found: Found, optimum: Solution | None) -> Comparison:
        center, targets, floor = self.center, self.targets, found["model1"][1]
        status: Status = "solved"
        bound, short = None, None
        if not targets.met_by(floor):
            status = "infeasible"
            short = shortfall(center, targets, floor, self.conditions, self.seed)
        elif optimum is not None:
            status, bound = optimum.status, optimum.upper_bound
            self.notes[:0] = optimum.notes
        else:
            bound = flow_balance_bound(center, targets, self.conditions)
            self.notes.insert(0, self._why_no_optimum("optimal" in found))
        if status == "solved" and time.monotonic() > self.settings.deadline:
            status = "not_converged"
            self.notes.append("The time limit passed, so a rule may not be the best of its kind.")

        policies: dict[str, Entry | None] = dict.fromkeys(POLICY_LABELS)
        for name, (policy, figures) in found.items():
            policies[name] = Entry(
                policy=policy,
                figures=figures,
                meets_targets=targets.met_by(figures),
                gap=gap_to(bound, figures.throughput),
            )
        return Comparison(
            center=center,
            targets=targets,
            status=status,
            upper_bound=bound,
            wait_cap=optimum.wait_cap if optimum else None,
            policies=policies,
            solution=optimum,
            shortfall=short,
            notes=tuple(self.notes),
        )

    def _why_no_optimum(self, tried: bool) -> str:
        cause = "The center is too large for the exact optimum."
        if tried:
            cause = (
                "The optimal policy is the one for exponential durations and steady arrivals, "
                "tried under these conditions."
            )
        return f"{cause} The upper bound is from the balance of agent time, and may be loose."
