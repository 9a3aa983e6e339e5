"""The times and memory that the project aims at. A miss is reported; only a failure is a fault."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from printing import print_table

from timing.measure import COMPILING, Bench, Measurement
from timing.report import seconds, size

_STANDARD = "--rates 2,1,3,1 --max-wait 1 --json"
_MAIN_JOB = f"compare --agents 10 --arrival-rate 3.5 {_STANDARD}"
_BANK = "compare --agents 8 --handle-time 3min --break-share 30% --job-time 2min --json"


class Target(NamedTuple):
    """A piece of work, and what it should take at most.

    Attributes:
        like: Or the case that its time and memory for each state should be no more than twice.
        gap: The most that its best threshold rule may fall short of the bound.
    """

    label: str
    measure: Callable[[Bench], Measurement]
    seconds: float | None = None
    gibibytes: float | None = None
    like: str | None = None
    gap: float | None = None


def _job(name: str, **arguments: Any) -> Callable[[Bench], Measurement]:
    return lambda bench: bench.job(f"with_callblend.{name}", **arguments)


def _solve(agents: int, rate: float, max_wait: float = 1, **aims: Any) -> Target:
    job = _job("solve", agents=agents, arrival_rate=rate, max_wait=max_wait)
    return Target(f"`solve`, {agents} agents, λ = {rate}, E(W) ≤ {max_wait}", job, **aims)


def _sweep(first: float, last: float) -> Target:
    job = _job("sweep", agents=5, first=first, last=last, points=40)
    return Target(f"`sweep`, 5 agents, 40 points, λ = {first} to {last}", job, 10)


def _command(arguments: str, **aims: Any) -> Target:
    label = f"`callblend {arguments.replace(' --json', '')}`"
    return Target(label, lambda bench: bench.command(arguments), **aims)


def _compilation(bench: Bench) -> Measurement:
    """What the main job takes with an empty cache, beyond what it takes the second time."""
    with tempfile.TemporaryDirectory() as folder:
        first, second = (bench.command_once(_MAIN_JOB, {"NUMBA_CACHE_DIR": folder}) for _ in "12")
    if first.failure or second.failure:
        return first if first.failure else second
    if COMPILING not in first.messages:
        return replace(first, failure="the first run did not say that it was compiling")
    if COMPILING in second.messages:
        return replace(first, failure="the second run compiled again: did the source change?")
    answer = {"note": f"{seconds(first)} the first time, {seconds(second)} the second"}
    return replace(first, seconds=first.seconds - second.seconds, answer=answer)


TARGETS = {
    "solve-10": _solve(10, 3.5, seconds=0.6),
    "switching": Target(
        "The same with a switch time of 10 s, and E(W) ≤ 0.6",
        _job("solve", agents=10, arrival_rate=3.5, max_wait=0.6, switch_time=1 / 6),
        like="solve-10",
    ),
    "solve-20": _solve(20, 7.5, seconds=40, gibibytes=1.5),
    "solve-30": Target(
        "`solve`, 30 agents, 3-minute calls, λ = 8, E(W) ≤ 0.17",
        _job("solve_bank", agents=30, arrival_rate=8, max_wait=0.17),
        300,
        8,
    ),
    "loose": _solve(10, 3.5, 10, like="solve-10"),
    # Even without jobs the mean wait at this load is about 16 minutes.
    "load-99": _solve(10, 4.2429, 30, like="solve-10"),
    "no-break": Target(
        "`solve`, 500 agents, 3-minute calls without a break, λ = 160, E(W) ≤ 0.1",
        _job("solve_without_break", agents=500, arrival_rate=160, max_wait=0.1),
        30,
    ),
    "sweep": _sweep(0.1, 1.73),
    # Below λ = 1.336 Model 4 is optimal, and no program is solved. This range has no such point.
    "sweep-busy": _sweep(1.35, 1.73),
    "compare-10": _command(_MAIN_JOB, seconds=3.5, gibibytes=2),
    "bank": _command(f"{_BANK} --arrival-rate 120/h --max-wait 30s"),
    "service-level": _command(f"{_BANK} --arrival-rate 110/h --service-level 80/20", seconds=60),
    "compare-100": _command(
        f"compare --agents 100 --arrival-rate 40 {_STANDARD}", seconds=30, gap=0.01
    ),
    "help": _command("--help", seconds=0.5),
    "compile": Target("Compilation, on the first run of `compare` at 10 agents", _compilation, 30),
}


def run(bench: Bench, names: Sequence[str]) -> list[str]:
    """Print the table, and return the cases that failed."""
    print("## Targets\n\nA `callblend` command is timed whole, with Python's start and imports.\n")

    @cache
    def measured(name: str) -> Measurement:
        return TARGETS[name].measure(bench)

    header = ["Case", "Work", "Time", "Peak memory", "Aim", "Met", "Result"]
    print_table(header, (_row(name, measured) for name in names))
    return [f"{name}: {measured(name).failure}" for name in names if measured(name).failure]


def _row(name: str, measured: Callable[[str], Measurement]) -> list[str]:
    target, result = TARGETS[name], measured(name)
    start = [name, target.label, seconds(result), size(result.peak)]
    if result.failure:
        return [*start, "", "no", result.failure]
    aims, notes = dict[str, bool](), list(_findings(result))
    if target.seconds:
        aims[f"{target.seconds:g} s"] = result.seconds <= target.seconds
    if target.gibibytes:
        aims[f"{target.gibibytes:g} GiB"] = result.peak <= target.gibibytes * 2**30
    if target.gap:
        gap = result.answer["policies"]["threshold"]["gap"]
        aims[f"a rule within {target.gap:.0%} of the bound"] = gap <= target.gap
    if target.like and not (base := measured(target.like)).failure:
        growth = result.answer["states"] / base.answer["states"]
        time, memory = result.seconds / base.seconds, result.added / max(base.added, 1)
        aims[f"for each state, at most twice {target.like}"] = max(time, memory) <= 2 * growth
        notes.append(f"{growth:.1f} × the states in {time:.1f} × the time, {memory:.1f} × the room")
    met = "" if not aims else "yes" if all(aims.values()) else "no"
    return [*start, ", ".join(aims), met, "; ".join(notes)]


def _findings(result: Measurement) -> Iterator[str]:
    answer = result.answer
    if "note" in answer:
        yield answer["note"]
    if "solved" in answer:
        yield f"{answer['solved']} points solved"
    if "states" in answer:
        states = answer["states"]
        yield f"{answer['throughput']:.6f} jobs a minute, gap {answer['gap']:.0e}"
        yield f"cap {answer['cap']:,}, {states:,} states"
        yield f"{1e6 * result.seconds / states:.1f} µs and {result.added / states:.0f} B a state"
    for kind in ("optimal", "threshold", "pm"):
        if policy := answer.get("policies", {}).get(kind):
            yield f"{kind} {policy['throughput']:.4f} (gap {policy['gap']:.2%})"
