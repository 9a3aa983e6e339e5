import math

import pandas as pd
import pytest

from tests.planning.conftest import each_interval, forecast


def test_totals_weigh_service_by_calls_and_add_up_jobs():
    result = each_interval(
        forecast([4, 0, 9]), handle_time=4, break_share=0.45, job_time=0.5, shrinkage=0.5
    )
    first, _, last = result.intervals
    totals = result.to_dict()["totals"]
    assert totals["calls"] == 13
    assert totals["scheduled_hours"] == 2 * totals["agent_hours"] == first.agents + last.agents
    level = (4 * first.figures.service_level + 9 * last.figures.service_level) / 13
    assert totals["plan"]["service_level"] == pytest.approx(level)
    assert totals["plan"]["jobs"] == pytest.approx(first.jobs + last.jobs)
    assert totals["plan"]["jobs"] > totals["between_calls"]["jobs"] > 0
    assert (totals["no_blending"]["jobs"], totals["plan"]["evidence"]) == (0, "exact")


def test_on_a_steady_day_the_check_agrees_with_the_promise():
    for row in each_interval(forecast([30] * 5)).intervals[2:]:
        for name in ("service_level", "throughput"):
            error = row.check.standard_errors[name]
            assert getattr(row.check, name) == pytest.approx(
                getattr(row.figures, name), abs=4 * error
            )


def test_a_queue_carried_over_breaks_the_next_intervals_promise():
    result = each_interval(forecast([30, 60, 30], agents=[7, 3, 6]))
    calm, swamped, after = result.intervals
    assert (after.status, after.check_misses) == ("solved", ("service_level",))
    assert [row.promise_fails for row in (calm, swamped, after)] == [False, False, True]
    assert after.check.service_level < 0.3 < 0.8 <= after.figures.service_level
    assert "the promise fails in 1 of 3 intervals (09:00)" in " ".join(str(result).split())
    assert result.totals.ways["plan"].mean_wait == math.inf


def test_empty_rows_after_closing_strand_nobody():
    closing, padded = each_interval(forecast([30])), each_interval(forecast([30, 0]))
    assert padded.intervals[0].check == closing.intervals[0].check
    assert padded.intervals[1].check is None
    assert padded.totals.check.throughput == pytest.approx(closing.totals.check.throughput / 2)


def test_several_days_are_each_planned_as_they_would_be_alone():
    days = {"2025-03-10": [5, 9], "2025-03-11": [0, 0], "2025-03-12": [9, 20]}
    table = pd.concat([forecast(calls, f"{day} 08:00") for day, calls in days.items()])
    week = each_interval(table).to_dict()
    assert [day["date"] for day in week["days"]] == list(days)
    assert each_interval(table, day="2025-03-12").to_dict()["intervals"] == week["intervals"][4:]
    checked = sum(day["check"]["jobs"] for day in week["days"] if day["check"])
    assert week["totals"]["check"]["jobs"] == pytest.approx(checked)


@pytest.mark.parametrize(
    "starts",
    [["08:00", "08:30"], ["2025-03-10 23:30", "2025-03-11 00:00"]],
    ids=["undated", "dated"],
)
def test_the_chart_has_a_labelled_panel_for_each_target(starts):
    result = each_interval(pd.DataFrame({"start": starts, "calls": [5, 9], "queue": r"$\x$"}))
    figure = result.plot()
    figure.draw_without_rendering()
    labels = [axes.get_ylabel() for axes in figure.axes]
    assert labels == ["Calls an hour", "Agents", "Answered in 20 s (%)", "Jobs an hour"]
    assert figure.axes[0].lines[0].get_ydata()[::3] == pytest.approx([10, 18])
