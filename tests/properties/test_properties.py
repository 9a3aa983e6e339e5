"""What must hold in every center. `CALLBLEND_EXAMPLES=500` makes a longer run."""

import os
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import callblend as cb
from mdp.program.program import gap_scale
from tests.properties.cases import KINDS, Case, random_case, solved

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("small_chains")]
seeded = settings(
    max_examples=int(os.environ.get("CALLBLEND_EXAMPLES", "20")),
    derandomize=True,
    database=None,
    deadline=None,
    # Hypothesis still reports it if most cases are too large, and so are discarded.
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)


@pytest.fixture
def small_chains(monkeypatch):
    """Long jobs at a high load need millions of states. Here they are refused instead."""
    monkeypatch.setattr("mdp.size.MAX_STATES", 30_000)
    monkeypatch.setattr("mdp.tagged.MAX_WORK", 3e7)


def cases(kinds=KINDS, patience=True):
    exponents = st.floats(-2, 2)
    return st.builds(
        Case,
        agents=st.integers(1, 3),
        log_times=st.tuples(exponents, exponents, exponents, exponents),
        load=st.floats(0.05, 0.9) | st.floats(1e-4, 0.999),
        has_break=st.booleans(),
        log_patience=(st.none() | exponents) if patience else st.none(),
        kind=st.sampled_from(kinds),
        slack=st.floats(0.01, 2) | st.floats(-5, 2).map(lambda x: 10**x),
    )


def optimum(case, unit=1.0):
    solution = solved(case, unit)
    assume(solution is not None)
    assert solution.status == "solved"
    return solution


@seeded
@given(cases())
def test_no_feasible_rule_beats_the_optimum_or_its_bound(case):
    solution = optimum(case)
    try:
        result = cb.compare(solution.center, solution.targets)
    except cb.TooLargeError:
        assume(False)
    slack = 1e-6 * gap_scale(solution.center, solution.throughput)
    assert result.policies["model1"].throughput == 0
    for name, entry in result.policies.items():
        if entry and entry.meets_targets and entry.evidence == "exact":
            assert 0 <= entry.throughput <= solution.upper_bound, name
            assert entry.throughput <= solution.throughput + slack, name


@seeded
@given(cases(("wait", "wait and delay"), patience=False))
def test_a_looser_target_or_another_agent_never_lowers_the_optimum(case):
    solution = optimum(case)
    assert optimum(replace(case, slack=1.5 * case.slack)).upper_bound >= solution.throughput
    try:
        larger = cb.solve(replace(solution.center, agents=case.agents + 1), solution.targets)
    except cb.TooLargeError:
        assume(False)
    assert larger.upper_bound >= solution.throughput


@seeded
@given(cases(("wait", "wait and delay", "abandon")), st.sampled_from([60, 1 / 60]))
def test_the_unit_of_time_changes_nothing(case, unit):
    minutes, other = optimum(case), optimum(case, unit)
    allowed = 2e-6 * gap_scale(minutes.center, minutes.throughput)
    assert other.throughput * unit == pytest.approx(minutes.throughput, abs=allowed)


@pytest.mark.parametrize(
    "seed",
    [
        73,  # a barely feasible wait, whose price multiplies every error in the costs
        74,  # the same for abandonment
        140,  # policies that miss a limit by eleven orders of magnitude, in the master
        170,  # values so large in a long queue that their rounding shows in the bound
        286,
        360,
        734,  # stages so unlike in length that small residuals are magnified
        374,  # a policy that misses a limit by a hair when evaluated afresh
    ],
)
def test_hard_cases_are_certified(seed):
    assert solved(random_case(seed)).status == "solved"
