"""A plan of whole days as text: the answer first, and then one table a day."""

import math
from collections.abc import Iterator, Sequence

from callblend.common.units import format_count, format_share
from callblend.display.layout import paragraph, sections, table
from callblend.planning.assumptions import MORE_CALLS, Assumptions
from callblend.planning.findings import findings
from callblend.planning.measures import (
    Measure,
    format_calls,
    header,
    heading,
    measures,
    targeted,
    verdict,
)
from callblend.planning.noise import error_of
from callblend.planning.rows import Totals
from mdp.figures import Figures


def blocks(given: Assumptions, days: Sequence[Totals]) -> Iterator[str]:
    """The findings on all days, and then each day."""
    whole = days[0] if len(days) == 1 else Totals.of(days)
    yield from map(paragraph, findings(given, whole))
    for day in days:
        lead = next(findings(given, day), "") if len(days) > 1 else ""
        yield sections(
            heading(given, day), paragraph(lead), _table(given, day), paragraph(_footer(given, day))
        )


def _table(given: Assumptions, day: Totals) -> str:
    rows, shown = day.intervals, targeted(given)
    columns = {
        "Start": [f"{row.start:%H:%M}" for row in rows],
        "Calls": [format_calls(row.calls) for row in rows],
        "Calcu-\nlator": [f"{row.calculator_agents:,}" for row in rows],
        "Agents": [f"{row.agents:,}" for row in rows],
    }
    if given.shrinkage:
        columns["Sched-\nuled"] = [f"{row.scheduled:,}" for row in rows]
    for length in given.shifts:
        starting = {each.start: f"{each.agents:,}" for each in day.shifts if each.minutes == length}
        columns[f"Start\n{length / 60:.3g} h"] = [starting.get(row.start, "") for row in rows]
    columns["Jobs"] = [f"{row.jobs:,.0f}" for row in rows]
    for each in shown:
        columns[header(each)] = [_cell(row.figures if row.calls else None, each) for row in rows]
        if each is shown[0]:
            busier = [_cell(row.more_calls if row.calls else None, each) for row in rows]
            columns[f"If +{format_share(MORE_CALLS)}\ncalls"] = busier
    marks = {"FAILS": "FAILS. ", "close": "Close. "}
    rules = [marks.get(verdict(given, row), "") + row.rule for row in rows]
    columns["Rule, from then on"] = [
        rule * (rule != before) for before, rule in zip(["", *rules], rules, strict=False)
    ]
    return table(list(columns), zip(*columns.values(), strict=True), left=(0, len(columns) - 1))


def _cell(figures: Figures | None, measure: Measure) -> str:
    return "-" if figures is None else f"{getattr(figures, measure.name) * measure.scale:,.1f}"


def _footer(given: Assumptions, day: Totals) -> str:
    """The day's own figures, the error of the table's, and what the shifts come to."""
    if day.check is None:
        return ""
    figures = (f"{m.label.lower()} {m.words(getattr(day.check, m.name))}" for m in measures(given))
    done = day.backlog.done if day.backlog else sum(row.jobs for row in day.intervals)
    jobs = format_count(round(done), "job")
    sentences = [f"The whole day: {'; '.join([jobs, *figures])}."]
    for each in targeted(given)[:1]:
        error = max(error_of(row.figures, each.name) for row in day.intervals) * each.scale
        unit = "points" if each.unit == "%" else "s"
        sentences.append(
            f'An interval\'s "{each.label}" has a standard error of at most '
            f"{math.ceil(10 * error) / 10:g} {unit}."
        )
    if day.shifts:
        hours = sum(each.agents * each.minutes for each in day.shifts) / 60
        shifts = format_count(sum(each.agents for each in day.shifts), "shift")
        sentences.append(f"Its {shifts} come to {hours:,.1f} hours.")
    return " ".join(sentences)
