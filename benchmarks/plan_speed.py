"""How long `plan` takes on a large center, and whether its plan holds on other random numbers.

    python benchmarks/plan_speed.py [FORECAST] [--day DATE] [--backlog N] [--replays 2000]

Calls take 3 minutes with a break of 30%, jobs take 2, and the target is 80/20 in every half hour.
By default the day is synthetic, and needs from about 55 to 235 agents. Each planned day is then
replayed with jobs that never run out, which is the worst case for callers.
"""

import argparse
import math
import sys
import time

import numpy as np
import pandas as pd
from printing import print_table
from scipy.special import ndtri

import callblend as cb
from callblend.planning.rows import Totals
from policies.simulation.replay import Replay
from policies.simulation.replication import Interval

_TARGETS = cb.Targets(service_level=0.8, within=1 / 3)
_TOLERATED, _RISK, _OTHER_SEED = 0.79, 0.01, 2003


def synthetic_forecast() -> pd.DataFrame:
    """From 7:00 to 21:30, with a peak late in the morning."""
    calls = [round(480 + 1790 * math.sin(math.pi * (i / 28) ** 0.65) ** 2) for i in range(29)]
    starts = pd.date_range("2025-03-10 07:00", periods=len(calls), freq="30min")
    return pd.DataFrame({"start": starts, "calls": calls})


def worst_interval(day: Totals, replays: int) -> tuple[float, bool]:
    """The lowest service level, and whether none is a point short by more than chance."""
    intervals = []
    for row in day.intervals:
        center = cb.CallCenter.from_handle_time(
            agents=row.agents,
            arrival_rate=row.arrival_rate,
            handle_time=3,
            break_share=0.3,
            job_time=2,
        )
        assert row.policy is not None
        intervals.append(Interval.of(center, row.policy, row.minutes))
    steps = np.full(len(intervals), 3)
    replay = Replay(intervals=intervals, steps=steps, conditions=cb.Conditions(), within=1 / 3)
    found = replay.run(replays, _OTHER_SEED, 0).intervals
    levels = np.array([figures.service_level for figures in found])
    errors = np.array([figures.standard_errors["service_level"] for figures in found])
    return levels.min(), bool((levels - ndtri(_RISK / len(found)) * errors >= _TOLERATED).all())


def main() -> None:
    parser = argparse.ArgumentParser(description="Time `plan`, and replay what it planned.")
    parser.add_argument("forecast", nargs="?")
    parser.add_argument("--day")
    parser.add_argument("--backlog", type=int)
    parser.add_argument("--replays", type=int, default=2000)
    given = parser.parse_args()
    started = time.perf_counter()
    plan = cb.plan(
        given.forecast or synthetic_forecast(),
        _TARGETS,
        handle_time=3,
        break_share=0.3,
        job_time=2,
        interval=30,
        day=given.day,
        backlog=given.backlog,
    )
    print(f"Planned and checked in {time.perf_counter() - started:.0f} s.\n")
    worst = [worst_interval(day, given.replays) for day in plan.days]
    print_table(
        ["Day", "Calls", "Agent hours", "Jobs", "Worst interval, replayed"],
        [
            [
                str(day.date),
                f"{day.calls:,.0f}",
                f"{day.agent_hours:,.1f}",
                f"{sum(row.jobs for row in day.intervals):,.0f}",
                f"{level:.1%}",
            ]
            for day, (level, _) in zip(plan.days, worst, strict=True)
        ],
    )
    if not all(holds for _, holds in worst):
        sys.exit("an interval misses its target by more than a point")


if __name__ == "__main__":
    main()
