"""A forecast of calls by interval, read from a planner's file. Times are in minutes."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta, timezone
from itertools import groupby
from typing import Self, Unpack

import numpy as np

from callblend.tables.durations import read_durations
from callblend.tables.forecast_rows import Timeline, read_timeline
from callblend.tables.grids import TableSource
from callblend.tables.intervals import Interval, fill_gaps, merge, side_by_side, whole_agents
from callblend.tables.numbers import read_counts
from callblend.tables.options import ReadOptions, check_options
from callblend.tables.queues import choose_rows
from callblend.tables.roles import SHARED_NAMES, Vocabulary, key, words
from callblend.tables.source import Reading, listing
from callblend.tables.table import Table, read_table
from mdp.arrays import Floats
from mdp.errors import InputError, number

FORECAST = Vocabulary(
    names={
        "date": SHARED_NAMES["date"],
        "start": (
            "start starttime intervalstart intervalstarttime intervalstartutcdate periodstart",
            "datetime timestamp startdatetime intervalstartdate dateheure datumzeit fechahora",
            "time timeofday uhrzeit zeit heure hora tijd ora debut beginn inicio from",
            "interval intervall intervalle intervalo period timeslot slot hour",
        ),
        "end": ("end endtime intervalend intervalendtime intervalendutcdate periodend",),
        "length": ("intervalduration intervallength",),
        "calls": (
            "calls offered callsoffered offeredcalls incomingcontactvolume contactsoffered "
            "forecastcalls callsforecast forecastvolume callvolume numberofcalls inboundcalls "
            "anrufe appels llamadas chiamate oproepen chamadas appelsrecus appelsprevus",
            "volume contacts forecast arrivals totalcalls",
        ),
        "agents": (
            "agents staff staffing agentsonduty scheduledagents agentsscheduled numberofagents "
            "agenten agentes agenti effectif",
        ),
        "handle": (
            "handle handletime aht averagehandletime avghandletime avghandle meanhandletime "
            "averagehandlingtime handlingtime forecastaht bearbeitungszeit dmt tmo dureemoyenne",
            "totalhandletime totalhandle",
        ),
        "handled": ("handled interactionshandled callshandled contactshandled", "answered"),
        # Any other name is left to --column: a column of emails need not be these agents' work.
        "jobs": ("jobs",),
        "queue": SHARED_NAMES["queue"],
        "channel": SHARED_NAMES["channel"],
    },
    parts={
        "calls": ("acdcalls", "abancalls"),
        "handle": (
            "avgacdtime avgtalktime averagetalktime",
            "avgacwtime avgwraptime averagewraptime",
        ),
    },
    required=(("start", "date"), ("calls",)),
    times=("date", "start"),
    summable=("calls", "agents", "handle", "handled", "jobs"),
)


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """Calls by interval.

    Attributes:
        intervals: In order of time. Within a day each starts where the one before it ends.
        dated: False if the times came without a date; they are then put on 1 January 1970.
        queue: The name of the queue, as text from the file; None if it has none.
        reading: The columns and units that were used, and notes for the user.
    """

    intervals: tuple[Interval, ...]
    dated: bool
    queue: str | None
    reading: Reading

    @property
    def calls(self) -> float:
        """Calls in all."""
        return math.fsum(interval.calls for interval in self.intervals)

    def days(self) -> tuple[Self, ...]:
        """One forecast for each calendar day. Times without dates are one day."""
        if not self.dated:
            return (self,)
        by_day = groupby(self.intervals, key=lambda interval: interval.start.date())
        return tuple(replace(self, intervals=tuple(run)) for _, run in by_day)

    def iso_start(self, interval: Interval) -> str:
        """The start in ISO 8601: the time of day alone where the date is not known."""
        return (interval.start if self.dated else interval.start.timetz()).isoformat()


def read_forecast(
    source: TableSource,
    *,
    interval: float | None = None,
    day: date | str | None = None,
    **options: Unpack[ReadOptions],
) -> Forecast:
    """Read a forecast from a text file, a workbook or a DataFrame.

    Args:
        source: The file or the DataFrame.
        interval: Minutes to merge the rows into; by default the rows stay as they are.
        day: The one day to keep, or the date of times that have none. By default, every day.
        options: See `ReadOptions`.
    """
    settings, day = check_options(options), _as_date(day)
    if interval is not None:
        interval = round(60 * number("interval (in minutes)", interval, 1, 1440)) / 60
    table = read_table(source, FORECAST, settings)
    chosen, queue = choose_rows(table, np.ones(len(table.lines), bool))
    calls = read_counts(table, "calls")
    timeline = read_timeline(table, chosen, calls, day, interval)
    rows = _rows(table, timeline, calls)

    overnight = day is not None or not timeline.dated
    step = min(row.minutes for row in rows)
    rows = list(fill_gaps(rows, step, settings.time_zone, overnight=overnight))
    _note_gaps(table, rows, timeline.dated)
    if interval is not None:
        rows = _merged(table, rows, interval, overnight)
    return Forecast(
        intervals=tuple(rows), dated=timeline.dated, queue=queue, reading=table.reading()
    )


def _as_date(day: date | str | None) -> date | None:
    if day is None:
        return None
    try:
        found = date.fromisoformat(day.isoformat()[:10] if isinstance(day, date) else day.strip())
    except (ValueError, AttributeError):
        found = date.min
    if not 1950 <= found.year < 2200:
        raise InputError(f"--day is {day!r}: give a date such as 2024-03-14, year first")
    return found


def _rows(table: Table, timeline: Timeline, calls: Floats) -> list[Interval]:
    """An interval for each start in the file, with the chosen queues added up."""
    kept = np.zeros(len(calls), bool)
    kept[timeline.rows] = True
    table["calls"].refuse(
        kept & np.isnan(calls), "gives no number of calls: fill it in, with 0 if none are expected"
    )
    agents = read_counts(table, "agents") if "agents" in table else table["calls"].blank()
    handle = _mean_handle_times(table, calls)
    jobs = _jobs(table)
    for role, odd, what in (
        ("agents", np.isnan(agents), "No agents are given on"),
        ("agents", agents % 1 > 0, "Agents were rounded down to whole numbers on"),
        ("jobs", np.isnan(jobs), "No jobs are given, so none arrive, on"),
        ("handle", np.isnan(handle) & (calls > 0), "No handle time is given on"),
        ("handle", handle < 0.25, "Check the unit (--duration-unit): calls last under 15 s on"),
        ("handle", handle > 60, "Check the unit: calls last over an hour on"),
    ):
        if role in table and (lines := table.lines[kept & odd].tolist()):
            table.notes.append(f"{what} {table.origin.places(lines)}.")
    rows = (
        Interval(
            start=_moment(wall, offset),
            minutes=float(length) / 60,
            calls=float(calls[row]),
            agents=None if math.isnan(agents[row]) else whole_agents(agents[row]),
            handle_time=None if math.isnan(handle[row]) else float(handle[row]),
            jobs=float(np.nan_to_num(jobs[row])) if "jobs" in table else None,
        )
        for row, wall, offset, length in zip(
            timeline.rows, timeline.wall, timeline.offset, timeline.length, strict=True
        )
    )
    return [side_by_side(list(run)) for _, run in groupby(rows, key=lambda row: row.start)]


def _jobs(table: Table) -> Floats:
    """The jobs that arrive in each row. A column that only shares the name is passed over."""
    if "jobs" not in table.settings.columns and {"reserve", "rule"} <= set(map(key, table.header)):
        table.columns.pop("jobs", None)  # a saved plan, whose jobs are those that get done
    try:
        return read_counts(table, "jobs") if "jobs" in table else table["calls"].blank()
    except InputError as error:
        if "jobs" in table.settings.columns:
            raise
        del table.columns["jobs"]
        table.notes.append(f"The column of jobs is not used: {error}.")
        return table["calls"].blank()


def _mean_handle_times(table: Table, calls: Floats) -> Floats:
    seconds = read_durations(table, "handle") if "handle" in table else table["calls"].blank()
    named = set(words(table["handle"].name)) if "handle" in table else set()
    is_total = named & {"total", "sum"} and not named & {"avg", "average", "mean", "aht"}
    if is_total or ("handle" in table and "handled" in table.settings.columns):
        role = "handled" if "handled" in table else "calls"
        handled = read_counts(table, role)
        with np.errstate(over="ignore"):
            seconds = seconds / np.where(handled > 0, handled, np.nan)
        total = f"a total, divided by {table[role].name}"
        table.units["handle"] = f"{table.units.get('handle', 'seconds')}; {total}"
    else:
        table.columns.pop("handled", None)
    return np.where(seconds > 0, seconds / 60, np.nan)


def _moment(wall: float, offset: float) -> datetime:
    # A fixed offset and not a zone, so that adding minutes adds true minutes.
    zone = None if math.isnan(offset) else timezone(timedelta(seconds=offset))
    return datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=wall)


def _note_gaps(table: Table, rows: list[Interval], dated: bool) -> None:
    runs = [list(run) for gap, run in groupby(rows, key=lambda row: row.missing_minutes > 0) if gap]
    if not runs:
        return
    form = "%Y-%m-%d %H:%M" if dated else "%H:%M"
    gaps = listing([f"{run[0].start:{form}} to {run[-1].end:%H:%M}" for run in runs], 5)
    note = (
        f"The file has no rows for {gaps}. An interval with no rows has no calls; "
        "one with some rows takes its rate of calls from those."
    )
    if dated and any(run[0].start.tzinfo is None and run[0].start.hour < 4 for run in runs):
        note += " If the clocks went forward, give --time-zone."
    table.notes.append(note)


def _merged(table: Table, rows: list[Interval], minutes: float, overnight: bool) -> list[Interval]:
    intervals: list[Interval] = []
    for _, run in groupby(rows, key=lambda row: overnight or row.start.date()):
        of_day = list(run)
        if (merged := merge(of_day, minutes)) is None:
            longest = max(row.minutes for row in of_day)
            raise InputError(
                f"--interval is {minutes:g} minutes, but {table.origin.name} has rows of "
                f"{longest:g} minutes, which would be cut: give a multiple of {longest:g} minutes"
            )
        intervals += merged
    if "agents" in table and len(intervals) < len(rows):
        table.notes.append("An interval's agents are the mean over its rows, rounded down.")
    return intervals
