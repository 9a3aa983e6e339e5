"""Time and peak memory of `callblend fit` on long synthetic logs, as a whole command.

    python benchmarks/fit_speed.py [--rows 1000000] [--log plain blended] [--workbook]
                                   [--against CHECKOUT]

In both logs every timestamp differs, handle times are the sum of three columns in two notations,
and there are columns to pass over. The blended log also has a direction, a status, and calls that
take several rows. `--against` runs another checkout of callblend on the same files, and gives the
ratios. Needs a Unix system, for the child's resource usage.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

HEADER = (
    "ContactId,Queue,EnqueueTimestamp,QueueDuration,AgentInteractionDuration,"
    "CustomerHoldDuration,AfterContactWorkDuration,Agent"
)
_CHECKOUT = Path(__file__).parents[1]
_BLOCK = 20_000


def synthetic_lines(rows: int, blended: bool) -> Iterator[str]:
    """The header, and rows spread over a year.

    Of ten rows one is not answered. In the blended log two are outbound, and one more is a ring
    attempt of the call in the next row.
    """
    generator = np.random.default_rng(0)
    yield HEADER + ",Direction,Status" * blended
    # In blocks, because a child's peak memory starts from its parent's.
    for first in range(0, rows, _BLOCK):
        numbers = np.arange(first, min(first + _BLOCK, rows))
        year_share = (numbers + generator.random(len(numbers))) / rows
        moments = np.datetime64("2025-01-01") + (year_share * 365 * 86_400_000).astype("m8[ms]")
        waits, holds, wraps = np.ceil(generator.exponential(30, (3, len(numbers)))).astype(int)
        talks = np.ceil(generator.lognormal(4.8, 0.8, len(numbers))).astype(int)
        columns = (numbers, moments.astype(str), waits, talks, holds, wraps)
        for n, moment, wait, talk, hold, wrap in zip(*(c.tolist() for c in columns), strict=True):
            rings_on = blended and n % 10 == 1
            answered = n % 10 and not rings_on
            work = (
                f"{talk // 60}:{talk % 60:02},{hold},{wrap},agent{n % 300}" if answered else ",,,"
            )
            line = f"{n + rings_on:032x},Sales,{moment}Z,{wait},{work}"
            direction = "Outbound" if n % 10 >= 8 else "Inbound"
            yield f"{line},{direction},{'Answered' if answered else 'Missed'}" if blended else line


def write_log(path: Path, lines: Iterator[str]) -> None:
    """Save the log as text or, by the suffix, as a workbook."""
    if path.suffix == ".csv":
        with path.open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)
        return
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"constant_memory": True, "strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(lines):
            sheet.write_row(row, 0, line.split(","))


def measure(checkout: Path, log: Path, rows: int) -> tuple[float, float]:
    """Seconds of CPU and MiB at the peak, for that checkout's `fit` in a new process."""
    command = [sys.executable, "-m", "callblend", "fit", str(log), "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=checkout, **pipes) as child:  # type: ignore[call-overload]
        printed = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status or json.loads(printed)["reading"]["rows"] != rows:
        sys.exit(f"callblend fit in {checkout} failed, or did not read every row")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, peak / 2**20


def main() -> None:
    """Write each log, fit it, and print what that cost."""
    parser = argparse.ArgumentParser(description="Time `callblend fit` on long synthetic logs.")
    parser.add_argument("--rows", type=int, default=1_000_000)
    kinds = ["plain", "blended"]
    parser.add_argument("--log", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--workbook", action="store_true", help="save the logs as .xlsx")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="compare with this one")
    arguments = parser.parse_args()
    for kind in arguments.log:
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "calls.xlsx" if arguments.workbook else "calls.csv")
            write_log(log, synthetic_lines(arguments.rows, kind == "blended"))
            seconds, memory = measure(_CHECKOUT, log, arguments.rows)
            print(
                f"{kind}, {arguments.rows:,} rows, {log.stat().st_size / 2**20:.0f} MiB of "
                f"{log.suffix}: {seconds:.1f} s of CPU, {memory:.0f} MiB at the peak"
            )
            if arguments.against:
                other_seconds, other_memory = measure(arguments.against, log, arguments.rows)
                print(
                    f"  {seconds / other_seconds:.2f} times the {other_seconds:.1f} s, and "
                    f"{memory / other_memory:.2f} times the {other_memory:.0f} MiB of the other"
                )


if __name__ == "__main__":
    main()
