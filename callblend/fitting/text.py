"""A fitted log as text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from callblend.common.units import format_count
from callblend.display.layout import labelled, notes, paragraph, sections, table

if TYPE_CHECKING:
    from callblend.fitting.estimates import Estimate
    from callblend.fitting.result import Fit

STAGE_NAMES = {
    "handle_time": "Handle time",
    "before_break": "Talk before the break",
    "break_time": "Break",
    "after_break": "Talk after the break",
    "job_time": "Outbound job",
}


def as_text(fit: Fit) -> str:
    """The counts, the estimates, the fits and the arrival profile."""
    counts = f"{fit.answered:,} answered, {fit.abandoned:,} abandoned, {fit.skipped:,} skipped"
    if fit.skipped:
        counts += " (they are no arrivals at the queue)"
    rate, days = fit.arrivals.rate, format_count(fit.arrivals.days, "day")
    arrivals = (
        f"{_per_hour(rate.value)} calls an hour while open ({_interval(rate)}), over {days}; "
        f"{_busiest(fit)}"
    )
    return sections(
        paragraph(str(fit.reading)),
        labelled([("Calls", counts), ("Arrivals", arrivals)]),
        _estimates(fit),
        _families(fit),
        _profile(fit),
        "\n".join(paragraph(f"Warning: {warning}") for warning in fit.warnings),
        notes(fit.reading.notes),
    )


def scenario_comment(fit: Fit) -> str:
    """What heads the scenario file."""
    job_time = "" if fit.jobs else ", job-time"
    return paragraph(
        f"Fitted to {fit.answered + fit.abandoned:,} calls of {fit.reading.source}. The arrival "
        f"rate is the mean over the open hours; {_busiest(fit)}. Add agents{job_time} and a "
        "target here or on the command line."
    )


def _estimates(fit: Fit) -> str:
    rows = [
        [
            STAGE_NAMES[name],
            f"{60 * stage.mean.value:,.1f}",
            _interval(stage.mean),
            "-" if stage.cv is None else f"{stage.cv:.2f}",
            str(stage.shape),
        ]
        for name, stage in fit._all_durations().items()
    ]
    if patience := fit.patience_fit:
        mean = patience.mean
        rows.append(["Patience", f"{60 * mean.value:,.1f}", _interval(mean), "-", "exponential"])
    headers = ["", "Mean\n(s)", "95% interval\n(s)", "Coefficient\nof variation", "Shape"]
    return table(headers, rows, left=(0, 4))


def _families(fit: Fit) -> str | None:
    rows = [
        [
            "" if place else STAGE_NAMES[name],
            family.family,
            f"{60 * family.mean:,.1f}" if family.mean < 1e5 else f"{60 * family.mean:.2g}",
            f"{family.cv:.2f}" if family.cv < 1e3 else f"{family.cv:.2g}",
            f"{family.distance:.1%}",
            "<0.001" if family.p_value < 0.001 else f"{family.p_value:.3f}",
        ]
        for name, stage in fit.durations.items()
        for place, family in enumerate(stage.fits.values())
    ]
    headers = ["", "Fit", "Mean\n(s)", "Coefficient\nof variation", "Largest\nmisfit", "p-value"]
    return table(headers, rows, left=(0, 1)) if rows else None


def _profile(fit: Fit) -> str:
    rows = [
        [_span(hour.hour), f"{hour.calls:,}", _per_hour(hour.rate.value), _interval(hour.rate)]
        for hour in fit.arrivals.hours
        if hour.calls
    ]
    return table(["Hour", "Calls in all", "Calls an hour", "95% interval"], rows)


def _busiest(fit: Fit) -> str:
    hour = fit.arrivals.busiest
    return f"the busiest hour, {_span(hour.hour)}, has {_per_hour(hour.rate.value)}"


def _span(hour: int) -> str:
    return f"{hour:02}:00-{hour + 1:02}:00"


def _per_hour(rate: float) -> str:
    return f"{60 * rate:,.1f}"


def _interval(estimate: Estimate) -> str:
    """Times 60, which makes seconds of minutes and hourly rates of rates a minute."""
    if estimate.low is None or estimate.high is None:
        return "-"
    return f"{60 * estimate.low:,.1f} to {60 * estimate.high:,.1f}"
