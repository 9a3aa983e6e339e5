"""One policy's figures, as `evaluate`, `simulate` and `solve` print them."""

from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

from callblend.common.units import format_duration, format_number, format_rate
from mdp.center import CallCenter
from mdp.figures import Figures

# The policies of a comparison, in the order that reports and plots give them.
POLICY_LABELS = {
    "optimal": "Optimal",
    "weighted": "Weighted rule",
    "threshold": "Threshold",
    "whole_threshold": "Whole threshold",
    "pm": "Best (p, q)",
    "model1": "Model 1",
    "model2": "Model 2",
    "model3": "Model 3",
    "model4": "Model 4",
}


def standard_errors(figures: Figures) -> dict[str, float]:
    """The standard error of each figure that has one; none if they are exact."""
    errors = figures.to_dict().get("standard_errors") or {}
    return {name: error for name, error in errors.items() if error is not None}


def state_rule(policy: Any, center: CallCenter) -> str:
    """The rule in words, and as `--policy` takes it."""
    sentence = policy.describe(center)
    if policy.kind == "table":
        return f"{sentence}."
    return f"{sentence} ({policy.kind}:{','.join(f'{x:.6g}' for x in astuple(policy))})."


def figure_lines(figures: Figures, center: CallCenter) -> list[tuple[str, str]]:
    """Labels and texts for the figures that mean something in this center."""
    errors = standard_errors(figures)

    def line(label: str, name: str, meaning: str) -> tuple[str, str]:
        return label, f"{_with_error(name, getattr(figures, name), errors)} {meaning}"

    lines = [("Throughput", format_rate(figures.throughput, "jobs", digits=5))]
    if "throughput" in errors:
        lines = [line("Throughput", "throughput", "jobs a minute")]
    if not figures.stable:
        return [
            *lines,
            ("Queue", "unstable: calls come faster than they end, so waits grow forever"),
        ]
    lines.append(line("Mean wait", "mean_wait", "in the queue, over all callers"))
    if center.has_break:
        lines.append(line("Total wait", "mean_total_wait", "with the wait after the break"))
    lines.append(line("Delayed", "delay_probability", "of callers wait at all"))
    if center.patience is not None:
        lines.append(line("Abandoned", "abandon_probability", "of callers"))
    if figures.service_level is not None and figures.within is not None:
        within = f"answered within {format_duration(figures.within)}"
        lines.append(line("Service level", "service_level", within))
    return lines


def evidence_line(figures: Figures) -> tuple[str, str]:
    """Where the figures come from, and how far to trust their digits."""
    data = figures.to_dict()
    if figures.evidence == "exact":
        error = f", to a relative error of about {data['error']:.0e}" if data.get("error") else ""
        return "Evidence", f"exact{error}"
    if not data["calls"]:
        return "Evidence", "the load decides this, so no call was simulated"
    run = f"{data['calls']:,} calls simulated with seed {data['seed']}"
    return "Evidence", f"{run}; +/- is one standard error" if figures.stable else run


def _with_error(name: str, value: float, errors: Mapping[str, float]) -> str:
    """The value and its standard error in one unit."""
    if name == "throughput":
        scale, unit = 1, ""
    elif name.endswith("wait"):
        scale, unit = (60, " s") if format_duration(value).endswith(" s") else (1, " min")
    else:
        scale, unit = 100, "%"
    text = format_number(value * scale, 5 if name == "throughput" else 4) + unit
    return (
        f"{text} +/- {format_number(errors[name] * scale, 2)}{unit}" if errors.get(name) else text
    )
