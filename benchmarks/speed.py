"""Measure callblend's time and memory, and print Markdown tables. Needs a Unix system.

    python benchmarks/speed.py [peers] [targets] [growth] [bandwidth]
    python benchmarks/speed.py peers --agents 3 5 --peers storm
    python benchmarks/speed.py targets --cases solve-10 help
    python benchmarks/speed.py --quick

Each measurement has a process of its own, which first solves a tiny case: so building the model
and solving it count, and imports and compilation do not, for callblend and its peers alike.
The exit status is 1 if callblend fails a case or a peer's answer differs, but not if it is slow.
"""

import argparse
import sys

from timing import bandwidth, growth, peers, report, targets
from timing.measure import Bench

SECTIONS = ("peers", "targets", "growth", "bandwidth")


def _positive(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) <= 10**6:
        raise argparse.ArgumentTypeError(f"{text} is out of range: give a whole number above 0")
    return int(text)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)}; by default all")
    add("--quick", action="store_true", help="a small case of each section")
    add("--agents", nargs="+", type=int, choices=list(peers.ARRIVAL_RATES), help="for peers")
    add("--peers", nargs="+", choices=list(peers.PEERS))
    add("--cases", nargs="+", choices=list(targets.TARGETS), help="for targets")
    add("--time-limit", type=_positive, default=400, help="seconds for each measurement (400)")
    add("--memory-cap", type=_positive, default=16, help="GiB of address space for each (16)")
    add("--repeats", type=_positive, help="runs of work under 5 s, of which the median counts (3)")
    arguments = parser.parse_args()
    for section in arguments.sections:
        if section not in SECTIONS:
            parser.error(f"{section} is no section: give any of {', '.join(SECTIONS)}")
    return arguments


def main() -> None:
    arguments = parse()
    quick, sections = arguments.quick, arguments.sections or SECTIONS
    repeats = arguments.repeats or (1 if quick else 3)
    bench = Bench(arguments.time_limit, arguments.memory_cap * 2**30, repeats)
    print(
        f"{report.machine()}\nWall times, under limits of {bench.time_limit} s and "
        f"{arguments.memory_cap} GiB"
        f"{f'; below 5 s, the median of {repeats} runs' if repeats > 1 else ''}. Peak memory "
        "includes the libraries; bytes a state count only its rise after the warm-up.\n"
    )
    faults = []
    if "peers" in sections:
        sizes = arguments.agents or ([2] if quick else [3, 5, 7])
        faults += peers.run(
            bench, sizes, arguments.peers or (["highs"] if quick else [*peers.PEERS])
        )
    if "targets" in sections:
        faults += targets.run(bench, arguments.cases or (["help"] if quick else [*targets.TARGETS]))
    if "growth" in sections:
        faults += growth.run(bench, growth.QUICK_CASES if quick else growth.CASES)
    if "bandwidth" in sections:
        faults += bandwidth.run(bench, bandwidth.QUICK if quick else bandwidth.FULL)
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
