"""How the cost of `solve` grows with the agents, and with the queue cap."""

from collections.abc import Iterator, Sequence

from printing import print_table

from timing.measure import Bench
from timing.report import seconds, size

# Agents, calls a minute, and the cap; None lets it grow by itself.
Case = tuple[int, float, int | None]

_RATES = {3: 0.85, 5: 1.55, 7: 2.3, 10: 3.5, 12: 4.3, 15: 5.5}
CASES: dict[str, list[Case]] = {
    "agents": [(agents, rate, None) for agents, rate in _RATES.items()],
    "the cap": [(7, 2.3, cap) for cap in (60, 120, 240, 480, 960, 1920)],
}
QUICK_CASES: dict[str, list[Case]] = {"the cap": [(3, 0.85, 240)]}


def run(bench: Bench, cases: dict[str, list[Case]]) -> list[str]:
    """Print a table for each direction of growth, and return the cases that failed."""
    header = ["Agents", "λ", "Cap", "States", "Time", "µs a state", "Peak memory", "Bytes a state"]
    faults: list[str] = []
    for direction, each in cases.items():
        print(f"## Growth with {direction}\n\n`solve` in the standard case with E(W) ≤ 1.\n")
        print_table(header, _rows(bench, each, faults))
    return faults


def _rows(bench: Bench, cases: Sequence[Case], faults: list[str]) -> Iterator[list[str]]:
    for agents, rate, cap in cases:
        result = bench.job("with_callblend.solve", agents=agents, arrival_rate=rate, cap=cap)
        if result.failure:
            faults.append(f"{agents} agents, cap {cap}: {result.failure}")
            yield [f"{agents}", f"{rate}", "", "", seconds(result), "", size(result.peak), ""]
            continue
        states = result.answer["states"]
        yield [
            f"{agents}",
            f"{rate}",
            f"{result.answer['cap']:,}",
            f"{states:,}",
            seconds(result),
            f"{1e6 * result.seconds / states:.1f}",
            size(result.peak),
            f"{result.added / states:.0f}",
        ]
