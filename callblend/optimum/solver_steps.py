"""The steps from a center and its targets to a `Solution`, which `solve` and `compare` share."""

from callblend.optimum.result import Comparison, Shortfall, Solution
from mdp.center import CallCenter
from mdp.errors import InputError
from mdp.figures import Figures
from mdp.program.growth import Settings, check_size
from mdp.program.outcome import WarmStart
from mdp.size import STAFFING_STATES
from mdp.targets import Targets
from policies import exact, staffing
from policies.model_pm import MODELS
from policies.optimal import expected_queue, find_optimum, model4_if_optimal
from policies.search.best_rules import BestRules
from policies.simulation.conditions import Conditions


def warm_start_of(start: Solution | Comparison | None) -> WarmStart | None:
    """What an earlier result offers a new solve to start from."""
    if not isinstance(start, Solution | Comparison | None):
        raise InputError(f"start is a {type(start).__name__}: give a result of solve or compare")
    earlier = start.solution if isinstance(start, Comparison) else start
    return None if earlier is None else earlier._warm_start


def shortfall(
    center: CallCenter, targets: Targets, best: Figures, conditions: Conditions, seed: int
) -> Shortfall:
    """Why no policy meets the targets, given the figures of Model 1."""
    agents, evidence = staffing.fewest_agents(center, targets, conditions, seed)
    # Noise must not make the answer "as many as you have".
    agents = agents and max(agents, center.agents + 1)
    return Shortfall(best_possible=best, agents_needed=agents, agents_evidence=evidence)


def solution(
    center: CallCenter,
    targets: Targets,
    settings: Settings,
    start: WarmStart | None,
    rules: BestRules | None = None,
) -> Solution:
    """Answer from Model 1 or Model 4 if either settles it, and otherwise solve the program."""
    if not exact.is_within_reach(center, MODELS["model1"], STAFFING_STATES):
        check_size(center, expected_queue(center, targets), settings)
    floor = exact.evaluate_exact(center, MODELS["model1"], targets.within)
    if not targets.met_by(floor):
        short = shortfall(center, targets, floor, Conditions(), 0)
        return Solution(center=center, targets=targets, status="infeasible", shortfall=short)

    best = model4_if_optimal(center, targets)
    if best is None:
        check_size(center, expected_queue(center, targets), settings)
        rules = rules or BestRules(center, targets, settings.deadline)
        best = find_optimum(center, targets, settings, rules, start)
    return Solution(
        center=center,
        targets=targets,
        status="solved" if best.converged else "not_converged",
        policy=best.policy,
        figures=best.figures,
        upper_bound=best.bound,
        wait_cap=best.wait_cap,
        prices=best.prices,
        method=best.method,
        states=best.chain.space.size,
        queue_cap=best.chain.cap,
        cap_probability=best.cap_probability,
        notes=best.notes,
        _warm_start=best.warm_start,
    )
