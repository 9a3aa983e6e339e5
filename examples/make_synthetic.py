"""Write the planners' example files. They are synthetic: callblend's simulator makes every call.

    python examples/make_synthetic.py [FOLDER]

The center is open from 8:00 to 16:00. A call is a talk, a break in which the caller is busy alone,
and a second talk. The log holds two weeks of weekdays, and the forecast the Monday after them.
"""

import sys
from datetime import date, datetime, time, timedelta
from pathlib import Path

from callblend import Conditions, ModelPM
from policies.simulation.day import Interval, call_log

OPENS, MINUTES = time(8), 30
CALLS_BY_HALF_HOUR = (6, 10, 15, 20, 23, 24, 22, 18, 14, 14, 17, 20, 19, 15, 10, 6)
FIRST_DAY, FORECAST_DAY = date(2025, 2, 24), date(2025, 3, 10)
# In minutes. The talks are lognormal, and the break and patience exponential.
CALL = {"before_break": 1.5, "break_time": 2.0, "after_break": 1.0, "patience": 4.0}
SHAPES = Conditions(stages=["lognormal:0.7", "exponential", "lognormal:0.7"])


def log_lines() -> list[str]:
    """One line a call, with its durations in seconds."""
    day = [
        Interval(
            length=MINUTES,
            policy=ModelPM(p=0, q=0),
            agents=2 + round(calls / 8),
            arrival_rate=calls / MINUTES,
            job_time=1,
            **CALL,
        )
        for calls in CALLS_BY_HALF_HOUR
    ]
    lines = ["Synthetic calls from callblend's simulator", "Arrival,Wait,Handle,Before,Break,After"]
    for number in (0, 1, 2, 3, 4, 7, 8, 9, 10, 11):
        opens = datetime.combine(FIRST_DAY + timedelta(days=number), OPENS)
        for arrival, wait, abandoned, *stages in zip(
            *call_log(day, SHAPES, seed=number), strict=True
        ):
            seconds = [max(round(60 * stage), 1) for stage in stages]
            work = ",,," if abandoned else ",".join(map(str, (sum(seconds), *seconds)))
            moment = opens + timedelta(minutes=arrival)
            waited = max(round(60 * wait), int(abandoned))
            lines.append(f"{moment:%Y-%m-%d %H:%M:%S},{waited},{work}")
    return lines


def forecast_lines() -> list[str]:
    """The calls that the log's center expects, by half hour."""
    opens = datetime.combine(FORECAST_DAY, OPENS)
    return [
        "Synthetic forecast for the center that callblend's simulator ran",
        "Date,Start,Calls",
        *(
            f"{opens + timedelta(minutes=MINUTES * i):%Y-%m-%d,%H:%M},{calls}"
            for i, calls in enumerate(CALLS_BY_HALF_HOUR)
        ),
    ]


def main(folder: Path) -> None:
    """Write both files into `folder`."""
    for name, lines in (("calls", log_lines()), ("forecast", forecast_lines())):
        text = "\n".join(lines) + "\n"
        (folder / f"synthetic-{name}.csv").write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
