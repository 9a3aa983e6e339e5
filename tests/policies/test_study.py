"""The study's check of the upper bound."""

from pathlib import Path

import pytest

import callblend as cb


def test_a_feasible_policy_above_the_bound_is_a_fault(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    from studying import cases, tables

    case = next(cases.designed())
    rows = tables.tidy([case], [cb.compare(case.center, case.targets).to_dict()])
    # Model 4 does more than the bound allows, but it misses the target.
    assert (rows["throughput"] > rows["upper_bound"]).any()
    assert tables.faults(rows) == []
    assert tables.shares(rows)["pm"].item() == pytest.approx(100 * 1.535556 / 1.539506)

    rows.loc[rows["policy"] == "pm", "throughput"] = rows["upper_bound"] * (1 + 1e-12)
    (fault,) = tables.faults(rows)
    assert fault.startswith("standard 1: pm meets the targets")
    assert "standard 1: not_converged" in tables.faults(rows.assign(status="not_converged"))
