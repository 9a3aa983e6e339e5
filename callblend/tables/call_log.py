"""A log with one row a call, read from a planner's file. Times are in seconds.

A call with a handle time was answered. One with a wait and no handle time was abandoned. One with
neither never reached the queue. Logs write "none" as 0 as often as they leave the cell empty.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Unpack

import numpy as np

from callblend.tables.durations import read_durations
from callblend.tables.grids import TableSource
from callblend.tables.options import ReadOptions, check_options
from callblend.tables.queues import choose_rows
from callblend.tables.roles import SHARED_NAMES, Vocabulary, key
from callblend.tables.source import Reading
from callblend.tables.table import Table, read_table
from callblend.tables.timestamps import DAY, HOUR, read_timestamps
from callblend.tables.zones import local_times
from mdp.arrays import Bools, Floats
from mdp.errors import InputError

STAGES = {"before": "before_break", "break": "break_time", "after": "after_break"}
_TALK = "agentinteractionduration talk talktime talkduration"
_HOLD = "customerholdduration hold holdtime holdduration"
_WRAP = "aftercontactworkduration acw acwtime wrap wraptime wrapup wrapuptime aftercallwork"

CALL_LOG = Vocabulary(
    names={
        "date": SHARED_NAMES["date"],
        "arrival": (
            "arrival arrivaltime arrived arrivedat arrivee ankunft llegada",
            "enqueuetimestamp queueenqueuetimestamp enqueuetime queuedat vruexit",
            "start starttime callstart callstarttime initiationtimestamp datetime timestamp",
            "time calltime uhrzeit zeit heure hora tijd",
        ),
        "wait": (
            "wait waittime waitingtime waiting waitduration queuetime queueduration timeinqueue "
            "queuewait qtime wartezeit attente espera wachttijd",
        ),
        "handle": (
            "handle handletime handlingtime handleduration totalhandletime totalhandle aht "
            "service servicetime sertime bearbeitungszeit traitement",
        ),
        "before": ("before beforebreak firsttalk talk1",),
        "break": ("break breaktime",),
        "after": ("after afterbreak secondtalk talk2",),
        "queue": SHARED_NAMES["queue"],
        "channel": SHARED_NAMES["channel"],
    },
    parts={"handle": (_TALK, _HOLD, _WRAP)},
    required=(("arrival", "date"), ("handle", "before")),
    times=("date", "arrival"),
    summable=("wait", "handle", *STAGES),
)


@dataclass(frozen=True, kw_only=True)
class CallLog:
    """The calls that reached the queue. A value that was not recorded is NaN.

    Attributes:
        arrivals: When each joined the queue, on the center's clock, since 1970.
        waits: How long each waited.
        answered: Whether each was answered; the others were abandoned.
        durations: For the answered calls: "handle_time" and, if the log tells them apart,
            "before_break", "break_time" and "after_break".
        skipped: How many rows never reached the queue.
        zone: The time zone of the clock, if it is known.
        reading: The columns and units that were used, and notes for the user.
    """

    arrivals: Floats
    waits: Floats
    answered: Bools
    durations: Mapping[str, Floats]
    skipped: int
    zone: tzinfo | None
    reading: Reading


def read_call_log(source: TableSource, **options: Unpack[ReadOptions]) -> CallLog:
    """Read a log of calls from a text file, a workbook or a DataFrame."""
    table = read_table(source, CALL_LOG, check_options(options))
    stages = {role: _durations(table, role) for role in STAGES if role in table}
    handle = _handle_times(table, stages)
    waits = _durations(table, "wait") if "wait" in table else np.full(len(handle), np.nan)
    answered = np.any([values > 0 for values in (handle, *stages.values())], axis=0)
    chosen, _ = choose_rows(table, answered | (waits > 0))
    answered &= chosen
    queued = answered | (chosen & (waits > 0))
    if not (handle[answered] > 0).any():
        raise InputError(
            f"{table.origin.name} has no call with a handle time: check --column handle=NAME"
        )
    handle[handle == 0] = np.nan

    stamps = read_timestamps(table, "arrival")
    arrivals, _ = local_times(table, "arrival", stamps, queued)
    dated = not np.isnan(stamps.day[queued]).all()
    if not dated:
        table.notes.append(
            "The log has no dates, so all its calls count as one day's. "
            "If a column has them, give --column date=NAME."
        )
    durations = {"handle_time": handle} | _three_stages(table, handle, stages, answered)
    _note_doubts(table, waits, handle, stages, answered)
    return CallLog(
        arrivals=arrivals[queued],
        waits=waits[queued],
        answered=answered[queued],
        durations={name: values[answered] for name, values in durations.items()},
        skipped=int((chosen & ~queued).sum()),
        zone=table.settings.time_zone if dated else None,
        reading=table.reading(),
    )


def _durations(table: Table, role: str) -> Floats:
    seconds = read_durations(table, role)
    table[role].refuse(
        seconds > DAY, "makes a duration of over a day: correct it, or give --duration-unit"
    )
    return seconds


def _handle_times(table: Table, stages: Mapping[str, Floats]) -> Floats:
    if stages and "break" not in stages:
        raise InputError(
            f"{table.origin.name} has the talk around a break but not the break: "
            "give --column break=NAME"
        )
    if "handle" not in table:
        if len(stages) < len(STAGES):
            raise InputError(
                f"{table.origin.name} has no talk after the break: give --column after=NAME"
            )
        return np.asarray(np.sum(list(stages.values()), axis=0))

    talk_alone = key(table["handle"].name) in _TALK.split()
    if talk_alone and len(stages) == len(STAGES) and "handle" not in table.settings.columns:
        del table.columns["handle"]
        return _handle_times(table, stages)
    if talk_alone and "break" in table:
        # A column of talk time leaves out the break, which is part of the call.
        used = {column.name for column in table.columns["handle"]}
        table.columns["handle"] += tuple(c for c in table.columns["break"] if c.name not in used)
    used = {column.name for column in table.columns["handle"]}
    beside = [n for n in table.header if key(n) in f"{_HOLD} {_WRAP}".split() and n not in used]
    if talk_alone and beside:
        whole = "+".join([*(column.name for column in table.columns["handle"]), *beside])
        table.notes.append(
            f"The handle time leaves out {' and '.join(beside)}. "
            f"To count the agent's whole work, give --column handle={whole}."
        )
    return _durations(table, "handle")


def _three_stages(
    table: Table, handle: Floats, stages: Mapping[str, Floats], answered: Bools
) -> dict[str, Floats]:
    """The stages by their names in a scenario, with any talk that is not logged filled in."""
    if not stages:
        return {}
    unknown = [role for role in STAGES if role not in stages]
    rest = handle - np.sum(list(stages.values()), axis=0)
    if unknown:
        table["handle"].refuse(
            answered & (rest < -len(STAGES)),  # each part may be a second off by rounding
            "is shorter than the stages within it: if it leaves them out, give --column handle=A+B",
        )
        table.notes.append(
            f"The talk {' and '.join(unknown)} the break is the rest of the handle time"
            + (", split equally." if len(unknown) == 2 else ".")
        )
    filled = {role: np.maximum(rest, 0) / len(unknown) for role in unknown} | dict(stages)
    if empty := [role for role in STAGES if not (filled[role][answered] > 0).any()]:
        table.notes.append(f"No call has time in the stage {empty[0]!r}, so calls are one stage.")
        return {}
    return {name: filled[role] for role, name in STAGES.items()}


def _note_doubts(
    table: Table, waits: Floats, handle: Floats, stages: Mapping[str, Floats], answered: Bools
) -> None:
    if "wait" not in table:
        table.notes.append(
            "No column of waits was found, so calls without a handle time count as skipped and "
            "patience is unknown. If there is one, give --column wait=NAME."
        )
    for role, values in {"wait": waits, "handle": handle, **stages}.items():
        if role in table and (lines := table.lines[answered & np.isnan(values)]).size:
            table.notes.append(
                f"Answered calls with nothing under {table[role].name!r} are left out of that "
                f"figure: {table.origin.places(lines.tolist())}. Write 0 where there was none."
            )
    if not 15 <= (typical := np.nanmean(handle[answered])) <= HOUR:
        table.notes.append(
            f"Calls last {typical:,.3g} seconds on average. If that is wrong, give --duration-unit."
        )
