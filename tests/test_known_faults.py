"""Faults that queueing tools and solvers are known to have shipped.

Some are tested beside the code that could have them, in the folder named:

    An overload gives a negative wait     policies: an_overloaded_queue_is_unstable_and_has_no_wait
                                          formulas: overload_is_unstable
                                          simulation: an_overloaded_queue_is_unstable
    Erlang's formulas overflow            formulas: thousands_of_agents_match_whole_number
    A plan fails on an empty interval     planning: intervals_without_calls_or_enough_agents_say_so
    Shrinkage rounds up to another agent  planning: shrinkage_never_adds_an_agent_by_rounding
    An iteration limit passes in silence  optimum: running_out_of_rounds_is_not_convergence
                                          mdp: a_stalled_iteration_is_an_error_and_never_an_answer
                                          simulation: a_center_too_slow_to_settle_gives_no_number
    Two methods disagree                  optimum: the_two_methods_agree_and_bound_every_rule
                                          formulas, simulation: test_agreement.py
    A sampler runs off the end            simulation: a_uniform_draw_picks_an_agent_in_a_break
    Results vary with the threads         simulation: one_seed_gives_one_result_with_any_number
    Events count past the horizon         simulation: no_job_counts_past_the_horizon
    A dual has the wrong sign             optimum: prices_are_the_slopes_of_the_optimum
"""

import math
import os
import subprocess
import sys
import tracemalloc

import pytest

import callblend as cb
from callblend.formulas import erlang_a, erlang_c
from mdp.program import direct, master
from tests.gallery import one_stage, standard

WAIT = cb.Targets(max_wait=1)
SMALL = standard(2, 0.45)


@pytest.mark.parametrize("agents", [0, 5])
def test_erlang_takes_an_interval_with_no_calls(agents):
    quiet = {"agents": agents, "arrival_rate": 0, "handle_time": 3, "within": 1 / 3}
    for figures in (erlang_c(**quiet), erlang_a(**quiet, patience=2)):
        assert (figures.stable, figures.mean_wait, figures.service_level) == (True, 0, 1)
        assert (figures.delay_probability, figures.abandon_probability) == (0, 0)


def test_erlang_takes_an_interval_with_no_agents():
    closed = {"agents": 0, "arrival_rate": 2, "handle_time": 3, "within": 1 / 3}
    patient, impatient = erlang_c(**closed), erlang_a(**closed, patience=2)
    assert (patient.stable, patient.mean_wait, patient.service_level) == (False, math.inf, 0)
    assert (impatient.mean_wait, impatient.abandon_probability) == (2, 1)
    assert (impatient.delay_probability, impatient.service_level) == (1, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("center", "wait", "method", "cap"),
    [
        (standard(6, 1.9), 0.8, "decomposition", 100),
        (one_stage(60, 17), 0.1, "decomposition", 200),
        (SMALL, 1, "lp", 45),
    ],
)
def test_a_sparse_model_is_never_made_dense(center, wait, method, cap):
    def work():
        solution = cb.solve(center, cb.Targets(max_wait=wait), method=method, queue_cap=cap)
        cb.evaluate(center, solution.policy, within=1)
        return solution

    work()  # Imports and compilation allocate too.
    tracemalloc.start()
    try:
        solution, (_, peak) = work(), tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (solution.status, solution.method) == ("solved", method)
    # Bytes a state. One dense matrix takes 8 × states of them.
    assert peak / solution.states < 3000 < 8 * solution.states / 2


def in_units(minute, arrival_rate, max_wait):
    """Two agents and their target, where a minute is `minute` units of time."""
    rates = [rate / minute for rate in (2, 1, 3, 1)]
    center = cb.CallCenter.from_rates(agents=2, arrival_rate=arrival_rate / minute, rates=rates)
    return center, cb.Targets(max_wait=max_wait * minute)


@pytest.mark.parametrize("method", ["lp", "decomposition"])
@pytest.mark.parametrize("minute", [60, 1 / 60], ids=["seconds", "hours"])
def test_rescaling_the_units_changes_no_status_and_no_answer(method, minute):
    usual, scaled = (cb.solve(*in_units(unit, 0.45, 1), method=method) for unit in (1, minute))
    assert (scaled.status, scaled.method) == (usual.status, usual.method) == ("solved", method)
    assert scaled.throughput * minute == pytest.approx(usual.throughput, rel=1e-6)
    assert scaled.prices["max_wait"] * minute**2 == pytest.approx(
        usual.prices["max_wait"], rel=1e-3
    )

    least = cb.evaluate(SMALL, cb.ModelPM(0, 0)).mean_wait
    for share, status in ((1 - 1e-6, "infeasible"), (1 + 1e-6, "solved")):
        assert cb.solve(*in_units(minute, 0.45, share * least), method=method).status == status


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "simplex", "simplex_iteration_limit": 5},  # cvxpy still hands over values
        {"solver": "simplex", "primal_feasibility_tolerance": 1e-2},  # "optimal", and far off
    ],
)
def test_what_highs_did_not_finish_is_not_taken_for_the_optimum(monkeypatch, options):
    optimum = cb.solve(SMALL, WAIT, method="lp").throughput
    monkeypatch.setattr(direct, "_ATTEMPTS", (options,))
    solution = cb.solve(SMALL, WAIT, method="lp")
    assert (solution.status, solution.method) == ("solved", "decomposition")
    assert solution.throughput == pytest.approx(optimum, rel=1e-6)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_master_program_that_highs_did_not_finish_gives_no_certificate(monkeypatch):
    monkeypatch.setattr(master, "_ATTEMPTS", ({"presolve": "off", "simplex_iteration_limit": 0},))
    with pytest.raises(cb.ConvergenceError, match="master program"):
        cb.solve(SMALL, cb.Targets(max_wait=1, max_occupancy=0.9), method="decomposition")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["solve --max-wait 1", "simulate --policy pm:0.5,0.5 --seed 3"])
def test_another_process_gives_the_same_digits(command):
    line = f"-m callblend {command} --agents 4 --arrival-rate 1.2 --rates 2,1,3,1 --json"

    def run(number):
        varied = {"PYTHONHASHSEED": number}  # It changes the order of sets.
        return subprocess.check_output([sys.executable, *line.split()], env=os.environ | varied)

    assert run("1") == run("2")
