"""How close a sweep of a large chain comes to this machine's memory bandwidth."""

from printing import print_table

from timing.measure import Bench
from timing.report import size

# The full case is many times a processor's cache. The quick one only shows that the code runs.
FULL = {"agents": 18, "arrival_rate": 6.7, "cap": 120, "stream_bytes": 2**30}
QUICK = {"agents": 7, "arrival_rate": 2.3, "cap": 120, "stream_bytes": 2**23}


def run(bench: Bench, case: dict[str, float]) -> list[str]:
    """Print the table, or return why there is none."""
    print("## Bandwidth\n")
    result = bench.job("streams.measure", **case)
    if result.failure:
        return [f"bandwidth: {result.failure}"]
    streams, sweeps = result.answer["streams"], result.answer["sweeps"]
    ceiling = max(moved / seconds for moved, seconds in streams.values())
    print(
        f"A chain of {case['agents']} agents that rests in {result.answer['states']:,} states, "
        "and plain loops in the same process. Two threads each; the quickest of ten passes.\n"
    )
    print_table(
        ["Loop", "Moved in a pass", "Time", "GB a second", "Of the quicker plain loop"],
        (
            [
                label,
                size(moved),
                f"{1e3 * seconds:.1f} ms",
                f"{moved / seconds / 1e9:.1f}",
                f"{moved / seconds / ceiling:.0%}",
            ]
            for label, (moved, seconds) in (streams | sweeps).items()
        ),
    )
    return []
