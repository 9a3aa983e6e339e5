import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import expm

from mdp.center import CallCenter
from mdp.errors import InputError
from policies.formulas.erlang import erlang, erlang_a, erlang_c

HALF_HOUR = {"arrival_rate": 100 / 30, "handle_time": 3}


def birth_death_law(agents, arrival_rate, handle_time, patience, queue):
    present = np.arange(1, agents + queue + 1)
    leaving = np.minimum(present, agents) / handle_time + np.maximum(present - agents, 0) / patience
    logs = np.concatenate([[0], np.cumsum(np.log(arrival_rate / leaving))])
    law = np.exp(logs - logs.max())
    return law / law.sum()


def test_erlang_c_reference():
    figures = erlang_c(agents=14, within=1 / 3, **HALF_HOUR)
    assert figures.delay_probability == pytest.approx(0.1741319336, abs=1e-10)
    assert figures.service_level == pytest.approx(0.8883500192, abs=1e-10)
    assert figures.mean_wait == pytest.approx(0.1741319336 * 3 / 4, abs=1e-10)


def test_erlang_a_reference():
    figures = erlang_a(agents=13, patience=5, **HALF_HOUR)
    assert figures.delay_probability == pytest.approx(0.2257970840, abs=1e-10)
    assert figures.mean_wait == pytest.approx(0.1248165182, abs=1e-10)
    assert figures.abandon_probability == pytest.approx(0.1248165182 / 5, abs=1e-10)


def test_a_center_counts_as_one_stage_of_its_handle_time():
    center = CallCenter.from_handle_time(
        agents=13, job_time=1, break_share=0.3, patience=5, **HALF_HOUR
    )
    expected = erlang_a(agents=13, patience=5, within=0.5, **HALF_HOUR)
    assert erlang(center, 0.5).to_dict() == pytest.approx(expected.to_dict())


def test_thousands_of_agents_match_whole_number_arithmetic():
    agents, offered = 5000, 4900
    inverse_loss = Fraction(1)
    for count in range(1, agents + 1):
        inverse_loss = 1 + inverse_loss * Fraction(count, offered)
    expected = agents / (inverse_loss * (agents - offered) + offered)
    figures = erlang_c(agents=agents, arrival_rate=offered, handle_time=1)
    assert figures.delay_probability == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("agents", [1, 7, 3000])
@pytest.mark.parametrize("load", [0.01, 0.9, 1, 1.02, 3])
@pytest.mark.parametrize("patience", [1e-7, 0.01, 1, 30])
def test_erlang_a_matches_its_birth_death_chain(agents, load, patience):
    call = (agents, agents * load, 1, patience)
    law = birth_death_law(*call, queue=300 + int(4 * agents * load * patience))[agents:]
    figures = erlang_a(agents=agents, arrival_rate=call[1], handle_time=1, patience=patience)
    assert figures.delay_probability == pytest.approx(law.sum(), rel=1e-10, abs=1e-300)
    mean_wait = law @ np.arange(len(law)) / call[1]
    assert figures.mean_wait == pytest.approx(mean_wait, rel=1e-10, abs=1e-300)


@pytest.mark.parametrize("arrival_rate", [1, 3, 8])
def test_erlang_a_service_level_matches_a_tagged_caller(arrival_rate):
    agents, patience, queue = 3, 2, 80
    law = birth_death_law(agents, arrival_rate, 1, patience, queue - 1)
    # State k is the caller's place in the queue, and 0 an answer. Abandoning leaves the chain.
    advance = agents + np.arange(queue) / patience
    generator = np.diag(advance, -1) - np.diag([0, *(advance + 1 / patience)])
    expected = law[:agents].sum() + law[agents:] @ expm(0.7 * generator)[1:, 0]
    figures = erlang_a(
        agents=agents, arrival_rate=arrival_rate, handle_time=1, patience=patience, within=0.7
    )
    assert figures.service_level == pytest.approx(expected, rel=1e-11)


def test_endless_patience_is_erlang_c():
    call = {"agents": 14, "within": 0.5, **HALF_HOUR}
    patient = erlang_a(patience=1e9, **call)
    assert patient.to_dict() == pytest.approx(erlang_c(**call).to_dict(), abs=1e-8)


def test_every_caller_is_answered_or_abandons_at_the_extremes():
    scales = [1e-9, 1e-3, 1, 1e3, 1e9]
    for agents, rate, handle, patience in itertools.product([1, 2000], scales, scales, scales):
        figures = erlang_a(
            agents=agents, arrival_rate=rate, handle_time=handle, patience=patience, within=1e9
        )
        assert 0 <= figures.abandon_probability <= figures.delay_probability <= 1
        assert figures.abandon_probability >= 1 - agents / (rate * handle) - 1e-12
        if patience < 1e9:
            assert figures.service_level + figures.abandon_probability == pytest.approx(1, 1e-12)


@pytest.mark.parametrize("agents", [9, 10])
def test_overload_is_unstable_not_a_negative_wait(agents):
    figures = erlang_c(agents=agents, within=1, **HALF_HOUR)
    assert not figures.stable
    assert (figures.mean_wait, figures.delay_probability, figures.service_level) == (math.inf, 1, 0)


@pytest.mark.parametrize("bad", [{"agents": -1}, {"within": -1}, {"patience": math.nan}])
def test_bad_input_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        erlang_a(**{"agents": 3, "patience": 1, **HALF_HOUR, **bad})
