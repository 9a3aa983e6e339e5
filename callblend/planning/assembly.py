"""A plan's days, put together from the answers for their intervals, and the notes on them."""

import logging
from collections.abc import Iterator, Sequence

from callblend.common.units import format_count
from callblend.planning.answers import Answer
from callblend.planning.assumptions import Assumptions, Demand
from callblend.planning.check import Stretch, check_day, clear_misses
from callblend.planning.rows import PlannedInterval, Totals
from callblend.tables.forecast import Forecast

_log = logging.getLogger("callblend")


def planned_days(
    assumptions: Assumptions,
    forecast: Forecast,
    demands: Sequence[Demand],
    answers: Sequence[Answer],
) -> Iterator[Totals]:
    """Check each day by simulation, and give its rows."""
    planned = zip(demands, answers, strict=True)
    for day in forecast.days():
        date = day.intervals[0].start.date() if day.dated else None
        _log.info(f"Simulating {date or 'the day'}", extra={"heading": True})
        stretches = [Stretch(each.minutes, *next(planned)) for each in day.intervals]
        checked = check_day(assumptions, stretches)
        rows = tuple(
            PlannedInterval(
                **vars(answer),
                start=each.start if day.dated else each.start.timetz(),
                minutes=minutes,
                calls=each.calls,
                arrival_rate=demand.arrival_rate,
                handle_time=demand.handle_time if each.calls else None,
                scheduled=assumptions.scheduled(answer.agents),
                rule=_in_words(assumptions, demand, answer),
                check=check,
                check_misses=clear_misses(assumptions, check)
                if check and (each.calls or answer.agents)
                else (),
            )
            for each, (minutes, demand, answer), check in zip(
                day.intervals, stretches, checked.intervals, strict=True
            )
        )
        yield Totals(
            date=date, intervals=rows, check=checked.day, replications=checked.replications
        )


def _in_words(assumptions: Assumptions, demand: Demand, answer: Answer) -> str:
    needs = f"needs {answer.agents_needed or 'over 2,000'}"
    if answer.status == "no_agents":
        return f"No agents ({needs})"
    if demand.arrival_rate == 0 or answer.policy is None:
        rule = "No calls: do jobs all the time" if answer.agents else "No calls"
    elif answer.figures.throughput == 0:
        rule = "Do no jobs"
    else:
        rule = answer.policy.describe(assumptions.center(demand, answer.agents))
    return f"Too few agents ({needs}). {rule}" if answer.status == "infeasible" else rule


def notes_on(
    assumptions: Assumptions, forecast: Forecast, rows: Sequence[PlannedInterval]
) -> Iterator[str]:
    """Where the file overruled an option, what is approximate, and what fractions would gain."""
    for name, role, noun in (("agents", "agents", "agents"), ("handle_time", "handle", "times")):
        option = getattr(assumptions, name)
        values = {getattr(each, name) for each in forecast.intervals} - {None}
        if option is not None and any(abs(value - option) > 1e-9 for value in values):
            yield (
                f"The {noun} in the column {forecast.reading.columns[role]!r} are used wherever "
                f"it has any. To use only the {name.replace('_', ' ')} that you gave, add "
                f"--column {role}=none."
            )
    if rough := sum(row.figures.evidence == "approximate" for row in rows):
        yield (
            f"In {format_count(rough, 'interval')} calls take nearly all of the agents' time, so "
            "the expected waits, and their part of the totals, are approximate. The check is not."
        )
    gains = [
        row.fractional.figures.throughput * row.minutes - row.jobs for row in rows if row.fractional
    ]
    if sum(gains) >= max(0.02 * sum(row.jobs for row in rows), 0.5):
        yield (
            f"Rules in whole numbers leave some work undone. In "
            f"{format_count(len(gains), 'interval')} a rule with fractions, which routing software "
            f"could follow, would do about {format_count(max(round(sum(gains)), 1), 'more job')} "
            "in all. The JSON has these rules under 'fractional'."
        )
