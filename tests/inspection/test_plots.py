import math
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest

import callblend as cb
from callblend.inspection.policy_plot import plot_policy
from callblend.structure import agent_time, decisions, frontier
from tests.inspection.cases import NO_BREAK, optimum, standard


def drawn(figure):
    """The figure, once it has rendered with all of its text inside it."""
    figure.draw_without_rendering()
    inside, used = figure.bbox_inches.padded(0.02), figure.get_tightbbox()
    assert inside.contains(used.x0, used.y0)
    assert inside.contains(used.x1, used.y1)
    return figure


def panel(figure, words):
    """The one panel whose title or label of an axis starts with these words."""
    (axes,) = (
        axes
        for axes in figure.axes
        for text in (axes.get_title(), axes.get_xlabel(), axes.get_ylabel())
        if text.startswith(words)
    )
    return axes


def line(axes, words):
    (found,) = (line for line in axes.lines if line.get_label().startswith(words))
    return found.get_ydata()


def titles(figure):
    return [axes.get_title() for axes in figure.axes if axes.get_title().startswith("Jobs")]


@pytest.mark.parametrize(
    ("center", "policy", "maps"),
    [
        (standard(3, 0.6), cb.Threshold(1.3, 1), ["Jobs between calls", "Jobs in a break"]),
        (
            standard(1, 0.1),
            cb.Threshold(1, math.inf),
            ["Jobs between calls: never", "Jobs in a break: always"],
        ),
        (standard(3, 0.6), cb.ModelPM(0.3, 0.5), []),
        (
            replace(standard(3, 0.6), switch_time=0.2),
            cb.Threshold(0.5, 1),
            ["Jobs between calls", "Jobs in a break"],
        ),
        (NO_BREAK, cb.Threshold(2, 0), ["Jobs between calls"]),
        (NO_BREAK, cb.ModelPM(0, 0), []),
    ],
)
def test_any_policy_can_be_drawn(center, policy, maps):
    settings = dict(mpl.rcParams)
    figure = drawn(plot_policy(center, policy))
    assert titles(figure) == maps
    assert policy.describe(center) in figure.get_suptitle()
    assert sum(bar.get_width() for bar in panel(figure, "Share of").patches) == pytest.approx(100)
    assert dict(mpl.rcParams) == settings


def test_a_solution_is_drawn_up_to_just_past_its_last_start():
    best = optimum(standard(5, 1.55), max_wait=1)
    in_break = panel(drawn(best.plot()), "Jobs in a break")
    assert best.policy.longest_queue < in_break.get_xlim()[1] < best.queue_cap / 4
    assert in_break.get_xlabel().endswith("(longer queues: never)")


def test_a_queue_that_is_never_short_is_still_drawn():
    found = decisions(standard(2, 20, patience=5), cb.Threshold(0, 1))
    axes = panel(drawn(found.action_map("in_break", x="queue", y="second_talk").plot()), "Jobs")
    assert axes.get_xlim()[0] == found.to_frame().query("idle_in_break > 0").queue.min() - 0.5
    assert axes.collections


def test_solid_areas_follow_the_shares():
    found = decisions(standard(4, 0.8), cb.Threshold(2.5, 0))
    action_map = found.action_map("between", x="idle", y="second_talk")
    _, solid = panel(drawn(action_map.plot()), "Jobs").collections
    areas = np.array([path.get_extents().size.prod() for path in solid.get_paths()])
    np.testing.assert_allclose(areas / areas.sum(), action_map.to_frame().share)


def test_a_decision_that_never_comes_up_is_said_so():
    found = decisions(standard(2, 20, patience=5), cb.Threshold(0, 1))
    action_map = found.action_map("between", x="idle", y="queue")
    assert math.isnan(action_map.agreement)
    curve = found.switching_curve("between", along="idle", by="queue")
    never = "This decision practically never comes up"
    apart = "No two neighboring states that offer this start are visited"
    sentences = [(found, never), (action_map, never), (curve, never), (found.monotonicity(), apart)]
    for result, sentence in sentences:
        texts = panel(drawn(result.plot()), "Jobs between calls").texts
        assert [text.get_text() for text in texts] == [sentence]


@pytest.mark.slow
def test_each_result_draws_its_own_numbers():
    center = standard(3, 0.85)
    found = decisions(center, optimum(center, max_wait=1.5).policy)
    curve = found.switching_curve("in_break", along="queue", by="second_talk")
    switch = line(panel(drawn(curve.plot()), "Jobs in a break"), "Switch")
    np.testing.assert_array_equal(switch, curve.to_frame().switch)

    test = found.monotonicity()
    falls = test.to_frame().query("action == 'in_break' and coordinate == 'queue'").weight.item()
    bars = panel(drawn(test.plot()), "Jobs in a break").patches
    assert pytest.approx(-100 * falls) in [bar.get_width() for bar in bars]
    assert falls > 0

    tradeoff = frontier(center, [0.1, 1, 5])
    figure, rows = drawn(tradeoff.plot()), tradeoff.to_frame()
    np.testing.assert_array_equal(line(panel(figure, "Throughput"), "Optimal"), rows.throughput)
    np.testing.assert_array_equal(line(panel(figure, "Price"), ""), rows.price)

    (axes,) = drawn(agent_time(center, {"optimal": found.policy, "mine": found.policy}).plot()).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["Optimal", "mine"]
