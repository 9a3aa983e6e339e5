"""Time and peak memory of `callblend fit` on a long synthetic log, as a whole command.

    python benchmarks/fit_speed.py [--rows 1000000] [--workbook]

The log is the hard kind: every timestamp differs, handle times are the sum of three columns in two
notations, and there are columns to pass over. Needs a Unix system, for the child's resource usage.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

HEADER = (
    "ContactId,Queue,EnqueueTimestamp,QueueDuration,AgentInteractionDuration,"
    "CustomerHoldDuration,AfterContactWorkDuration,Agent"
)
_BLOCK = 20_000


def synthetic_lines(rows: int) -> Iterator[str]:
    """The header, and calls spread over a year of which one in ten is abandoned."""
    generator = np.random.default_rng(0)
    yield HEADER
    # In blocks, because a child's peak memory starts from its parent's.
    for first in range(0, rows, _BLOCK):
        numbers = np.arange(first, min(first + _BLOCK, rows))
        year_share = (numbers + generator.random(len(numbers))) / rows
        moments = np.datetime64("2025-01-01") + (year_share * 365 * 86_400_000).astype("m8[ms]")
        waits, holds, wraps = np.ceil(generator.exponential(30, (3, len(numbers)))).astype(int)
        talks = np.ceil(generator.lognormal(4.8, 0.8, len(numbers))).astype(int)
        columns = (numbers, moments.astype(str), waits, talks, holds, wraps)
        for n, moment, wait, talk, hold, wrap in zip(*(c.tolist() for c in columns), strict=True):
            work = f"{talk // 60}:{talk % 60:02},{hold},{wrap},agent{n % 300}" if n % 10 else ",,,"
            yield f"{n:032x},Sales,{moment}Z,{wait},{work}"


def write_log(path: Path, rows: int) -> None:
    """Save the log as text or, by the suffix, as a workbook."""
    if path.suffix == ".csv":
        with path.open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in synthetic_lines(rows))
        return
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"constant_memory": True, "strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(synthetic_lines(rows)):
            sheet.write_row(row, 0, line.split(","))


def main() -> None:
    """Write the log, fit it in a new process, and print what that cost."""
    parser = argparse.ArgumentParser(description="Time `callblend fit` on a long synthetic log.")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--workbook", action="store_true", help="save the log as .xlsx")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "calls.xlsx" if arguments.workbook else "calls.csv")
        write_log(log, arguments.rows)
        command = [sys.executable, "-m", "callblend", "fit", str(log), "--json"]
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
            assert child.stdout is not None
            printed = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        elapsed, size = time.perf_counter() - started, log.stat().st_size
    if status:
        sys.exit("callblend fit failed")
    result = json.loads(printed)
    if result["answered"] + result["abandoned"] != arguments.rows:
        sys.exit("callblend fit did not count every row")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"{arguments.rows:,} rows, {size / 2**20:.0f} MiB of {log.suffix}: {elapsed:.1f} s, "
        f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {peak / 2**20:.0f} MiB at the peak"
    )


if __name__ == "__main__":
    main()
