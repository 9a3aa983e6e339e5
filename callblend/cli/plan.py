"""`callblend plan`."""

from dataclasses import replace
from functools import partial

from callblend.cli.command import DONE, INFEASIBLE, Outcome, command
from callblend.cli.options import (
    AGENTS,
    CALL,
    PLOT,
    SEED,
    SHAPES,
    TARGETS,
    WITHIN,
    WORKERS,
    Option,
    output_file,
)
from callblend.cli.reading import READING, read_options
from callblend.cli.settings import Settings
from callblend.cli.terminal import announce_compilation
from callblend.common.units import parse_duration, parse_probability, parse_rate
from mdp.errors import InputError

_planning = partial(Option, group="The plan")

_FORECAST = Option("forecast", "FORECAST", "Calls by interval: CSV, text or a workbook.")
_PLANNING = (
    _planning("interval", "D", "Merge the rows into intervals this long: 30min.", parse_duration),
    _planning("day", "DATE", "The one day to plan, such as 2025-03-03; by default all."),
    _planning("shrinkage", "P", "Share of scheduled agents not on duty.", parse_probability),
    _planning(
        "min_throughput",
        "R",
        "Staff for this many jobs too, in every interval: 60/h.",
        partial(parse_rate, zero=True),
    ),
)
_AGENTS = replace(AGENTS, help="Agents on duty, where the file has none; by default the fewest.")
_OUT = output_file("out", "Write the plan: .xlsx, .csv or .json.", ".xlsx", ".csv", ".json")
_PASSED_ON = [option.name for option in (*_PLANNING, _AGENTS, *CALL, SEED, *WORKERS)]


@command(
    *(*_PLANNING, _AGENTS, *CALL, *TARGETS, *SHAPES, SEED, *READING, *WORKERS, _OUT, PLOT, WITHIN),
    argument=_FORECAST,
)
def plan(settings: Settings) -> Outcome:
    """Agents and a rule for every interval of a forecast.

    The day is then simulated, with queues carried over, to check the plan. The roles for --column
    are date, start, calls, agents, handle, queue and channel.
    """
    if "job_time" not in settings:
        raise InputError(
            "--job-time is missing: give the mean length of an outbound job, such as 3min. "
            "Without --min-throughput it does not change the number of agents"
        )
    targets, conditions, options = settings.targets(), settings.conditions(), read_options(settings)
    announce_compilation()
    from callblend.planning.run import plan

    given = settings.given(*_PASSED_ON)
    result = plan(settings["forecast"], targets, conditions=conditions, **given, **options)
    statuses = {row.status for row in result.intervals} - {"no_calls"}
    remarks = [f"Note: {text}" for text in (*result.reading.notes, *result.notes)]
    return Outcome(
        data=result.to_dict(),
        text=str(result),
        plot=result.plot,
        files={"out": result.save},
        messages=remarks if settings.get("json") else (),
        exit_status=INFEASIBLE if statuses and "solved" not in statuses else DONE,
    )
