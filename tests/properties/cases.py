"""Random centers over the whole supported range, and what must hold in every one.

`python -m tests.properties.cases 0 3000` surveys the cases with those seeds and counts how they
end. To finish in minutes it lowers the limits of size, and so refuses more than the product does.
"""

import argparse
import sys
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pytest

import callblend as cb
from mdp import size, tagged
from mdp.program.program import gap_scale
from mdp.states import Counts
from policies.exact import steady_state

KINDS = ("wait", "wait and delay", "delay", "abandon", "service level")
PLAIN_SEEDS = 2000  # Later seeds also draw a switch time and a second target.
ALSO = (None, "max_occupancy", "max_return_wait")


@dataclass(frozen=True)
class Case:
    """A center, and targets placed by `slack` from barely feasible (near 0) to slack (past 1)."""

    agents: int
    log_times: tuple[float, float, float, float]
    load: float
    has_break: bool
    log_patience: float | None
    kind: str
    slack: float
    switch: float | None = None  # as a share of the job time
    also: str | None = None  # a second target, one of `ALSO`

    def center(self, unit=1.0):
        job, before, pause, after = (unit * 10**x for x in self.log_times)
        pause, after = pause * self.has_break, after * self.has_break
        patient = self.log_patience is None and self.kind != "abandon"
        handle = before + pause + after
        return cb.CallCenter(
            agents=self.agents,
            arrival_rate=self.load * self.agents / handle,
            job_time=job,
            before_break=before,
            break_time=pause,
            after_break=after,
            patience=None if patient else handle * 10 ** (self.log_patience or 0),
            switch_time=self.switch and self.switch * job,
        )

    def targets(self, unit=1.0):
        center, share = self.center(unit), min(abs(self.slack), 1)
        occupancy = cb.evaluate(center, cb.ModelPM(0, 0)).occupancy
        second = {
            "max_occupancy": min(occupancy + (1 - occupancy) * (0.1 + share) / 1.2, 1),
            "max_return_wait": share * center.overrun / 2,
        }
        first = self._first_targets(center)
        return replace(first, **{self.also: second[self.also]}) if self.also else first

    def _first_targets(self, center):
        within = center.handle_time / 3 if self.kind == "service level" else None
        best = cb.evaluate(center, cb.ModelPM(0, 0), within=within)

        def share(least):
            return float(np.clip(least + (1 - least) * self.slack / 2, 2e-6, 1 - 2e-6))

        wait = best.mean_wait + self.slack * (best.mean_wait + center.job_time / self.agents)
        wait, delay = max(wait, 1e-6 * center.handle_time), share(best.delay_probability)
        if self.kind == "service level":
            return cb.Targets(
                service_level=min(1 - share(1 - best.service_level), 1 - 1e-6), within=within
            )
        return {
            "wait": cb.Targets(max_wait=wait),
            "wait and delay": cb.Targets(max_wait=wait, max_delay_probability=delay),
            "delay": cb.Targets(max_delay_probability=delay),
            "abandon": cb.Targets(max_abandon=share(best.abandon_probability)),
        }[self.kind]


def random_case(seed):
    random = np.random.default_rng(seed)
    load = [
        10 ** random.uniform(-4, -1),
        random.uniform(0.1, 0.9),
        1 - 10 ** random.uniform(-3, -1),
    ]
    slack = [
        10 ** random.uniform(-6, -2),
        random.uniform(0.01, 2),
        10 ** random.uniform(0, 2),
        -0.1,
    ]
    case = Case(
        agents=int(random.integers(1, 5)),
        log_times=tuple(random.uniform(-2, 2, 4).tolist()),
        load=float(random.choice(load, p=(0.2, 0.6, 0.2))),
        has_break=bool(random.random() < 0.8),
        log_patience=random.uniform(-2, 2) if random.random() < 0.3 else None,
        kind=str(random.choice(KINDS, p=(0.5, 0.15, 0.1, 0.1, 0.15))),
        slack=float(random.choice(slack, p=(0.2, 0.6, 0.15, 0.05))),
    )
    if seed < PLAIN_SEEDS:
        return case
    switch = random.choice([None, 0.0, 10 ** random.uniform(-2, 0.5)], p=(0.3, 0.15, 0.55))
    return replace(case, switch=switch, also=random.choice(ALSO))


def check_balances(center, policy):
    """Probabilities are probabilities, calls are served or abandon, and agent time adds up."""
    figures, state = cb.evaluate(center, policy), steady_state(center, policy)
    assert state.distribution.min() >= 0
    assert 0 <= figures.abandon_probability <= figures.delay_probability + 1e-9 <= 1 + 2e-9
    mean = Counts(*(column @ state.distribution for column in state.chain.space.counts()))
    served = center.arrival_rate * (1 - figures.abandon_probability)
    in_break = mean.idle_in_break + mean.on_job_in_break
    for agents, time in (
        (mean.first_talk, center.before_break),
        (in_break, center.break_time),
        (mean.second_talk, center.after_break),
    ):
        assert agents == pytest.approx(served * time, rel=1e-6, abs=1e-12)
    assert sum(mean[1:]) == pytest.approx(center.agents)


def solved(case, unit=1.0):
    """The solution, checked; None if it was plainly refused."""
    try:
        return _checked(cb.solve(case.center(unit), case.targets(unit)))
    except cb.TooLargeError:
        return None


def _checked(solution):
    center, targets = solution.center, solution.targets
    if solution.status == "infeasible":
        assert not targets.met_by(solution.shortfall.best_possible)
        return solution
    assert solution.status == "solved", solution.notes
    assert targets.met_by(cb.evaluate(center, solution.policy, within=targets.within))
    assert 0 <= solution.throughput <= solution.upper_bound
    assert solution.cap_probability < 1e-9
    if targets.service_level is None:
        gap = solution.upper_bound - solution.throughput
        assert gap <= 1e-6 * gap_scale(center, solution.throughput)
    check_balances(center, solution.policy)
    return solution


def survey(seeds):
    """How each case ends. All but the solved and the infeasible are printed."""
    endings = Counter()
    for seed in seeds:
        case = random_case(seed)
        try:
            solution = solved(case)
            endings[solution.status if solution else "refused"] += 1
            if solution is None:
                print(seed, "refused", flush=True)
        except Exception as error:
            endings["fault"] += 1
            print(seed, case, repr(error), flush=True)
    return endings


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Solve seeded random centers, and check each.")
    parser.add_argument("range", type=int, nargs="+", help="of seeds, as for Python's range")
    parser.add_argument("--states", type=int, default=150_000, help="refuse larger chains")
    options = parser.parse_args()
    size.MAX_STATES, tagged.MAX_WORK = options.states, 2e8 * options.states / 150_000
    counts = survey(range(*options.range))
    print(dict(counts))
    sys.exit(bool(counts["fault"]))
