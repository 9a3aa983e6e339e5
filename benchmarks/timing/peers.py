"""callblend's `solve` beside general solvers, on the same problem in the same run."""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from typing import Any, NamedTuple

from printing import print_table

from timing.measure import Bench, Measurement
from timing.problem import Problem
from timing.report import seconds, size

CAP = 60
ARRIVAL_RATES = {2: 0.45, 3: 0.85, 5: 1.55, 7: 2.3}  # By agents.
# Relative. It is Storm's precision, and HiGHS's tolerances allow about as much on a long queue.
AGREEMENT = 1e-4


class Peer(NamedTuple):
    """A solver. Each of its `settings` is measured, and the quickest counts."""

    label: str
    package: str
    job: str
    settings: tuple[dict[str, Any], ...] = ({},)
    needs_price: bool = False


PEERS = {
    "storm": Peer("Storm", "stormpy", "with_storm.solve"),
    "clarabel": Peer("cvxpy + Clarabel", "clarabel", "with_cvxpy.solve", ({"solver": "CLARABEL"},)),
    "highs": Peer("cvxpy + HiGHS", "highspy", "with_cvxpy.solve", ({"solver": "HIGHS"},)),
    "mdpsolver": Peer(
        "mdpsolver, given the price",
        "mdpsolver",
        "with_mdpsolver.solve",
        ({"parallel": True}, {"parallel": False}),
        needs_price=True,
    ),
}


def run(bench: Bench, sizes: Sequence[int], names: Sequence[str]) -> list[str]:
    """Print the table, and return the faults: callblend failing, or an answer that differs."""
    print(f"## Peers\n\nThe standard case with E(W) ≤ 1 and a queue cap of {CAP}.\n")
    peers, faults = [], list[str]()
    for peer in (PEERS[name] for name in names):
        if find_spec(peer.package):
            peers.append(peer)
        else:
            print(f"Skipped {peer.label}: {peer.package} is not installed (the extra `peers`).\n")
    header = ["Agents, λ", "Solver", "Time", "× callblend", "Peak memory", "Jobs a minute", "Check"]
    problems = [Problem(agents, ARRIVAL_RATES[agents], CAP) for agents in sizes]
    print_table(header, (row for each in problems for row in _rows(bench, each, peers, faults)))
    return faults


def _rows(
    bench: Bench, problem: Problem, peers: Sequence[Peer], faults: list[str]
) -> Iterator[list[str]]:
    case = f"{problem.agents}, {problem.arrival_rate}"
    ours = bench.job("with_callblend.solve", **problem._asdict())
    if ours.failure:
        faults.append(f"callblend at {case}: {ours.failure}")
        yield [case, "callblend", seconds(ours), "", size(ours.peak), "", ours.failure]
        return
    certificate = f"gap {ours.answer['gap']:.0e}"
    yield [case, "callblend", seconds(ours), "1", size(ours.peak), _jobs(ours), certificate]

    for peer in peers:
        given = problem._asdict() | ({"price": ours.answer["price"]} if peer.needs_price else {})
        runs = (bench.job(peer.job, **given, **settings) for settings in peer.settings)
        theirs = min(runs, key=lambda run: (bool(run.failure), run.seconds))
        ratio, check = f"{theirs.seconds / ours.seconds:,.0f}", theirs.failure
        if theirs.failure:
            ratio = f"over {ratio}" if theirs.timed_out else ""
        else:
            off = abs(theirs.answer["throughput"] / ours.answer["throughput"] - 1)
            check = f"{'agrees to' if off <= AGREEMENT else 'DIFFERS by'} {off:.0e}"
            # An answer that its own solver doubts says nothing against ours.
            if theirs.answer.get("inaccurate"):
                check += ", reported as inaccurate"
            elif not off <= AGREEMENT:
                faults.append(f"{peer.label} at {case}: {check}")
        yield [case, peer.label, seconds(theirs), ratio, size(theirs.peak), _jobs(theirs), check]


def _jobs(measured: Measurement) -> str:
    return "" if measured.failure else f"{measured.answer['throughput']:.6f}"
