import math
from dataclasses import replace

import pandas as pd
import pytest

import callblend as cb
from callblend.structure import agent_time
from tests.inspection.cases import NO_BREAK, standard

JOBS = ["on_job_between", "on_job_in_break", "caller_back"]


@pytest.mark.parametrize("center", [standard(3, 0.7), standard(2, 1, patience=2), NO_BREAK])
@pytest.mark.parametrize("policy", [cb.ModelPM(0.3, 0.6), cb.Threshold(0.5, 1.5)])
def test_shares_obey_littles_law(center, policy):
    shares = agent_time(center, policy).to_frame().set_index("policy").iloc[0]
    figures = cb.evaluate(center, policy)
    served = center.arrival_rate * (1 - figures.abandon_probability)
    agents = center.agents * shares
    assert shares.sum() == pytest.approx(1)
    assert agents.first_talk == pytest.approx(served * center.before_break)
    assert agents.filter(JOBS).sum() == pytest.approx(figures.throughput * center.job_time)
    in_break = agents.filter(["idle_in_break", "on_job_in_break"]).sum()
    assert in_break == pytest.approx(served * center.break_time)


@pytest.mark.parametrize("switch_time", [0, 0.2, 3])
@pytest.mark.parametrize("center", [standard(3, 0.5), NO_BREAK])
@pytest.mark.parametrize("policy", [cb.ModelPM(0.3, 0.6), cb.Threshold(0.5, 1.5)])
def test_time_spent_putting_jobs_aside_is_not_counted_as_work(center, policy, switch_time):
    center = replace(center, switch_time=switch_time)
    shares = agent_time(center, policy).to_frame().set_index("policy").iloc[0]
    figures = cb.evaluate(center, policy)
    working = center.agents * shares.filter(["on_job_between", "on_job_in_break"]).sum()
    assert shares.sum() == pytest.approx(1)
    assert working == pytest.approx(figures.throughput * center.job_time)
    assert 1 - shares.idle == pytest.approx(figures.occupancy)
    assert (shares.get("switching", 0) > 0) == (switch_time > 0)


def test_a_model_and_the_same_rule_on_the_full_chain_agree():
    policies = {"coins": cb.ModelPM(1, 1), "counts": cb.Threshold(0, math.inf)}
    shares = agent_time(standard(3, 0.7), policies).to_frame().set_index("policy")
    pd.testing.assert_series_equal(
        shares.loc["coins"], shares.loc["counts"], check_names=False, rtol=0, atol=1e-8
    )


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ({}, "policies is empty"),
        ({"best": None}, r"policies\['best'\] is"),
        ([cb.ModelPM(0, 0)], "policies is a list"),
        ({"calm": cb.ModelPM(0, 0), "keen": cb.ModelPM(1, 1)}, "unstable under 'keen'"),
    ],
)
def test_bad_input_is_named(policies, message):
    with pytest.raises(cb.InputError, match=message):
        agent_time(standard(1, 0.4), policies)
