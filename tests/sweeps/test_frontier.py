import itertools

import numpy as np
import pytest

import callblend as cb
from callblend.structure import frontier
from callblend.sweeps import frontier as tradeoff
from tests.inspection.cases import standard


def test_prices_are_the_slopes_of_a_concave_curve():
    result = frontier(standard(3, 0.85), [1, 0.1, 1.5, 0.9, 2, 20, 1])
    rows = result.to_frame()
    assert rows.max_wait.tolist() == [0.1, 0.9, 1, 1.5, 2, 20]
    assert rows.status.tolist() == ["infeasible"] + ["solved"] * 5
    assert rows.iloc[0][["throughput", "price"]].isna().all()
    assert rows.throughput[2] == pytest.approx(1.997143, abs=3e-6)
    assert result.solutions[2].throughput == rows.throughput[2]
    assert (rows.throughput <= rows.upper_bound)[1:].all()
    chords = np.diff(rows.throughput[1:]) / np.diff(rows.max_wait[1:])
    assert (rows.price[1:-1] > chords).all()
    assert (rows.price[2:] < chords).all()
    assert rows.price[5] == 0


def test_other_targets_hold_at_every_point():
    targets = cb.Targets(max_delay_probability=0.7)
    rows = frontier(standard(2, 0.4), np.array([1.0]), targets=targets).to_frame()
    assert rows.throughput[0] == pytest.approx(1.795731, abs=3e-6)


def test_a_point_without_an_answer_loses_no_other(monkeypatch):
    starts = []

    def solve(center, targets, *, tolerance, start):
        starts.append(start)
        if targets.max_wait == 2:
            raise cb.ConvergenceError("stuck")
        if targets.max_wait == 4:
            raise cb.TooLargeError("too long a queue")
        return cb.solve(center, targets, tolerance=tolerance, start=start)

    monkeypatch.setattr(tradeoff, "solve", solve)
    result = frontier(standard(2, 0.5), [1, 2, 3, 4])
    assert result.to_frame().status.tolist() == ["solved", "failed", "solved", "refused"]
    first, failed, third, _ = result.solutions
    assert failed is None
    assert starts == [None, first, first, third]
    assert result.plot().axes[0].get_legend_handles_labels()[1][2:] == ["Refused", "Failed"]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (1, "give a list"),
        ([], "give a list"),
        ("1,2", "give a list"),
        ([1, -1], "a value of max_waits is -1"),
        (itertools.count(1), "more than 2,000"),
    ],
)
def test_bad_limits_are_refused(limits, message):
    with pytest.raises(cb.InputError, match=message):
        frontier(standard(2, 0.4), limits)


def test_a_center_past_the_solver_is_refused_as_a_whole():
    with pytest.raises(cb.TooLargeError):
        frontier(standard(200, 80), [0.5, 1])
