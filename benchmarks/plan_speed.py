"""Time and peak memory of `callblend plan` on a large center's day, as a whole command.

    python benchmarks/plan_speed.py [FORECAST [OPTION ...]]

By default the day is synthetic: 29 half hours that need from about 70 to 310 agents, too many for
exact figures with a break. Needs a Unix system, for the child's resource usage.
"""

import argparse
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

OPTIONS = "--interval 30min --handle-time 4min --break-share 30% --job-time 3min"
OPTIONS += " --service-level 80/20 --json"


def write_forecast(path: Path) -> None:
    """From 7:00 to 21:30, with a peak late in the morning."""
    calls = (round(480 + 1790 * math.sin(math.pi * (i / 28) ** 0.65) ** 2) for i in range(29))
    rows = (f"2025-03-10 {7 + i // 2:02}:{i % 2 * 30:02},{count}" for i, count in enumerate(calls))
    path.write_text("\n".join(["start,calls", *rows, ""]), encoding="utf-8")


def main() -> None:
    """Plan the day in a new process, and print what that cost."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("given", nargs=argparse.REMAINDER, help="a forecast, and options of plan")
    given = parser.parse_args().given
    with tempfile.TemporaryDirectory() as folder:
        write_forecast(synthetic := Path(folder, "forecast.csv"))
        given = given or [str(synthetic)]
        command = [sys.executable, "-m", "callblend", "plan", *OPTIONS.split(), *given]
        started = time.perf_counter()
        printed = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        elapsed = time.perf_counter() - started
    rows = json.loads(printed)["intervals"]
    if any(row["service_level"] < 0.8 for row in rows):
        sys.exit("an interval of the plan misses its target")
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(
        f"{len(rows)} intervals, {sum(row['calls'] for row in rows):,.0f} calls, up to "
        f"{max(row['agents'] for row in rows)} agents, {sum(row['jobs'] for row in rows):.0f} "
        f"jobs: {elapsed:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of CPU, "
        f"{mebibytes:.0f} MiB at the peak"
    )


if __name__ == "__main__":
    main()
