import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import callblend as cb
from callblend.structure import decisions
from tests import naive
from tests.inspection.cases import NO_BREAK, optimum, standard, table

STATE = [
    "waiting",
    "first_talk",
    "idle_in_break",
    "on_job_in_break",
    "caller_back",
    "second_talk",
    "on_job_between",
]


def naive_entries(center, decide, distribution):
    entries = defaultdict(float)

    def enter(state, rate):
        entries[state] += rate
        for name, after in naive.starts(center, state).items():
            enter(after, rate * decide(state)[name])

    for state, share in distribution.items():
        for _, after, rate in naive.events(center, state):
            enter(after, share * rate)
    return entries


def random_table(center):
    rng = np.random.default_rng(1)

    def draw(counts):
        return rng.uniform(0, 0.5, len(counts.idle))

    return table(center, 2, draw, draw)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("patience", "switch_time"), [(None, None), (2, None), (None, 0), (2, 0.2)]
)
def test_each_row_equals_a_slow_computation(patience, switch_time):
    center = replace(standard(3, 0.4, patience), switch_time=switch_time)
    policy = random_table(center)
    decide = naive.table(policy)
    distribution = naive.law(center, decide, 24)
    entries = naive_entries(center, decide, distribution)
    found = decisions(center, policy)
    frame = found.to_frame()
    assert 1 - 2e-5 < found.coverage < 1
    assert (frame.queue == frame.waiting - frame.idle).all()
    for row in frame.itertuples():
        state = tuple(getattr(row, name) for name in STATE)
        ends = naive.landing(center, state, decide).items()
        assert row.entries == pytest.approx(entries[state], abs=1e-8)
        assert row.entry_share == pytest.approx(entries[state] / sum(entries.values()), abs=1e-8)
        assert row.time_share == pytest.approx(distribution[state], abs=1e-8)
        assert row.rest == pytest.approx(decide(state)["rest"])
        for started, count in ((row.any_between, naive.M), (row.any_in_break, naive.W)):
            assert started == pytest.approx(sum(p for end, p in ends if end[count] > state[count]))


def test_starts_add_up_to_the_throughput_though_their_states_take_no_time():
    best = optimum(standard(5, 1.55), max_wait=1)
    frame = decisions(best.center, best.policy, negligible=1e-9).to_frame()
    assert frame.entries @ (frame.between + frame.in_break) == pytest.approx(3.419546, abs=5e-6)
    at_once = frame[frame.rest == 0]
    assert at_once.time_share.max() == 0
    assert at_once.entry_share.sum() > 0.2


def test_a_start_that_waits_its_turn_counts_as_a_start():
    found = decisions(standard(3, 0.5), cb.Threshold(1.5, math.inf))
    assert len(found.to_frame().query("idle_in_break > 0 and in_break == 0.5")) > 0
    cells = found.action_map("in_break", x="queue", y="second_talk").to_frame()
    assert cells.queue.min() == -2
    assert cells.probability.min() == pytest.approx(1)


@pytest.mark.parametrize(
    ("action", "starter"), [("between", "idle"), ("in_break", "idle_in_break")]
)
def test_a_cell_is_the_mean_of_its_states_by_entries(action, starter):
    center = standard(3, 0.4)
    found = decisions(center, random_table(center))
    offered = found.to_frame().query(f"{starter} > 0")
    action_map = found.action_map(action, x="queue", y="second_talk")
    cells = action_map.to_frame()
    assert cells.states.sum() == len(offered)
    for cell in cells.itertuples():
        states = offered[(offered.queue == cell.queue) & (offered.second_talk == cell.second_talk)]
        mean = np.average(states[f"any_{action}"], weights=states.entries)
        assert cell.probability == pytest.approx(mean)
        assert cell.share == pytest.approx(states.entries.sum() / offered.entries.sum())


def test_agreement_is_full_only_on_the_coordinates_that_a_rule_reads():
    found = decisions(standard(4, 1.1), cb.Threshold(0, 1))
    assert found.action_map("in_break", x="queue", y="idle").agreement == pytest.approx(1)
    assert 0.5 < found.action_map("in_break", x="first_talk", y="idle").agreement < 0.9


def test_long_queues_count_on_other_axes_and_do_not_pile_up_on_their_own():
    center = standard(1, 0.42)  # a load of 98%
    found = decisions(center, cb.Threshold(0, 0))
    assert found.coverage < 0.9
    by_queue = found.action_map("in_break", x="queue", y="idle").to_frame()
    assert by_queue.share[2:].is_monotonic_decreasing
    # A break is on offer when it begins, when a job ends in it, and when a call finds it idle.
    (cell,) = found.action_map("in_break", x="idle", y="second_talk").to_frame().itertuples()
    in_breaks = cb.structure.agent_time(center, found.policy).to_frame().iloc[0]
    ending_within = in_breaks.on_job_in_break / center.job_time
    starts = ending_within + in_breaks.caller_back / center.job_time
    offers = center.arrival_rate * (1 + in_breaks.idle_in_break) + ending_within
    assert cell.probability == pytest.approx(starts / offers, rel=1e-3)


@pytest.mark.parametrize("limit", [0, 1.3, 2.75])
def test_the_switch_of_a_threshold_rule_is_its_break_limit(limit):
    found = decisions(standard(4, 1.1), cb.Threshold(0, limit))
    curve = found.switching_curve("in_break", along="queue", by="second_talk")
    rows = curve.to_frame()
    assert curve.starts_below
    assert rows.second_talk.tolist() == [0, 1, 2, 3]
    assert rows.switch.tolist() == pytest.approx([limit] * 4)
    assert ({*rows.always}, {*rows.ever}) == ({math.floor(limit)}, {math.ceil(limit)})


def test_the_switch_of_a_threshold_rule_is_its_reserve():
    found = decisions(NO_BREAK, cb.Threshold(2.4, 0))
    curve = found.switching_curve("between", along="idle", by="on_job_between")
    rows = curve.to_frame().query("share > 1e-3")
    assert not curve.starts_below
    assert len(rows) > 5
    assert rows.switch.tolist() == pytest.approx([2.4] * len(rows))
    assert ({*rows.always}, {*rows.ever}) == ({4}, {3})


def test_a_sloping_boundary_is_found_and_a_row_without_a_switch_says_so():
    center = standard(4, 1.1)
    policy = table(center, 6, lambda x: 1, lambda x: (x.idle == 0) & (x.waiting < x.second_talk))
    found = decisions(center, policy)
    rows = found.switching_curve("in_break", along="queue", by="second_talk").to_frame()
    np.testing.assert_allclose(rows.switch, [np.nan, 0, 1, 2])
    np.testing.assert_allclose(rows.ever, [np.nan, 0, 1, 2])
    always = found.switching_curve("between", along="idle", by="second_talk").to_frame()
    assert always.switch.isna().all()
    assert (always.always == 1).all()


def test_randomized_states_are_those_on_a_fractional_boundary():
    center = standard(3, 0.7)
    assert decisions(center, cb.Threshold(1, 1)).randomized().empty
    states = decisions(center, cb.Threshold(1, 1.25)).randomized()
    assert ({*states.queue}, {*states.in_break}) == ({2}, {0.25})
    assert states.entries.is_monotonic_decreasing


def test_the_optimum_needs_chance_and_is_monotone_at_five_agents():
    best = optimum(standard(5, 1.55), max_wait=1)
    found = decisions(best.center, best.policy)
    assert 0 < found.randomized().entry_share.sum() < 0.01
    test = found.monotonicity().to_frame().query("action == 'in_break'").set_index("coordinate")
    assert test.monotone.all()
    assert test.direction[["queue", "second_talk"]].tolist() == ["falls", "rises"]


def test_a_violation_is_counted_and_weighed():
    center = standard(1, 0.25)
    policy = table(center, 3, lambda x: 0, lambda x: np.array([1, 0, 0.5, 0])[x.waiting])
    found = decisions(center, policy)
    offers = found.to_frame().query("idle_in_break == 1").set_index("queue").entries
    share = offers / offers.sum()
    row = found.monotonicity().to_frame().set_index("coordinate").loc["queue"]
    assert (row.direction, row.monotone, row.violations) == ("falls", False, 1)
    assert row.pairs == len(share) - 1
    assert row.violation_weight == pytest.approx(0.5 * min(share[1], share[2]))
    assert row.weight == pytest.approx(min(share[0], share[1]) + 0.5 * min(share[2], share[3]))


def test_monotonicity_depends_on_who_gives_up_the_agent():
    center = standard(4, 1.1)
    policy = table(center, 2, lambda x: 1, lambda x: (x.idle == 0) & (x.first_talk == 0))

    def directions(**against):
        test = decisions(center, policy).monotonicity(**against).to_frame()
        return test.query("action == 'in_break'").set_index("coordinate").direction

    assert directions().on_job_between == "rises"
    others = directions(against="second_talk")
    assert (others.on_job_between, others.first_talk) == ("flat", "falls")


def test_what_a_table_says_where_it_practically_never_goes_is_not_structure():
    center = standard(3, 0.6)

    def in_break(x):
        return (x.idle == 0) & (x.waiting <= 1)

    plain = table(center, 40, lambda x: 1, in_break)
    littered = table(
        center,
        40,
        lambda x: np.where(x.idle > 1, 0.5, 1),
        lambda x: np.where(x.waiting > 25, x.waiting % 3 / 2, in_break(x)),
    )
    expected, found = decisions(center, plain), decisions(center, littered)
    assert found.randomized().empty
    assert found.monotonicity().to_frame().monotone.all()
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame(), atol=1e-8)


def test_the_solvers_queue_cap_is_not_structure():
    """Here the optimum uses every break, and its table stops only because the chain does."""
    best = optimum(standard(3, 0.7), max_delay_probability=0.6)
    assert best.policy.action(waiting=best.queue_cap + 1, idle_in_break=3)["rest"] == 1
    found = decisions(best.center, best.policy)
    cells = found.action_map("in_break", x="queue", y="idle").to_frame()
    assert cells.queue.max() > 10
    assert cells.probability.min() == pytest.approx(1)


def test_without_a_break_the_optimum_is_a_threshold_on_idle_agents():
    found = decisions(NO_BREAK, optimum(NO_BREAK, max_wait=0.25).policy)
    assert "second_talk" not in found.to_frame()
    rows = found.switching_curve("between", along="idle", by="on_job_between").to_frame()
    assert np.ptp(rows.switch.dropna()) <= 1
    assert found.monotonicity().to_frame().set_index("coordinate").monotone.idle


def test_a_result_keeps_its_table_and_shows_it():
    found = decisions(standard(1, 0.1), cb.Threshold(0, 1))
    frame = found.to_frame()
    frame["rest"] = 7
    assert found.to_frame().rest.max() == 1
    assert "entry_share" in repr(found)
    assert "<th>entry_share</th>" in found._repr_html_()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda d: d.action_map("break", x="queue", y="idle"), "did you mean in_break"),
        (lambda d: d.action_map("between", x="qeue", y="idle"), "x is 'qeue': did you mean queue"),
        (lambda d: d.action_map("between", x="idle", y=["idle"]), "y is"),
        (lambda d: d.action_map("between", x="idle", y="idle"), "x and y are both 'idle'"),
        (lambda d: d.switching_curve("between", along="idle", by=3), "by is 3: give one of queue"),
        (lambda d: d.monotonicity(against="queue"), "against is 'queue'"),
        (lambda d: decisions(d.center, cb.ModelPM(1, 0)), "at random"),
        (lambda d: decisions(d.center, None), "policy is"),
        (lambda d: decisions(d.center, d.policy, negligible=math.nan), "negligible is nan"),
        (lambda d: decisions(standard(2, 1), d.policy), "unstable"),
        (lambda d: decisions(standard(3, 9), random_table(d.center)), "for 2 agents"),
        (
            lambda d: decisions(NO_BREAK, d.policy).action_map("in_break", x="idle", y="queue"),
            "calls have no break",
        ),
    ],
)
def test_bad_input_gets_one_line(ask, message):
    found = decisions(standard(2, 0.3), cb.Threshold(1, 1))
    with pytest.raises(cb.InputError, match=message) as error:
        ask(found)
    assert "\n" not in str(error.value)
