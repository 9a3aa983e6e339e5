"""Set the simple policies against the optimum: the tables and figures of
docs/background/findings.md.

    python benchmarks/study.py [--random N] [--workers N | --scheduler ADDRESS]
    python benchmarks/study.py --real-centers
    python benchmarks/study.py --quick

It writes study.csv, with a row for each case and policy, and three pictures. The exit status is 1
if a case is not solved, or a policy that meets the targets exceeds the upper bound.
"""

import argparse
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

from printing import print_table
from studying import cases, figures, real_centers, tables

import callblend as cb
from callblend.common.atomic import write_text
from callblend.common.parallel import run_tasks
from callblend.display.style import save_figure
from mdp.errors import whole

Outcome = tuple[dict[str, Any], dict[str, cb.Policy]]


def compared(problem: tuple[cb.CallCenter, cb.Targets]) -> Outcome:
    """One case's figures and policies. A cluster's workers need only callblend to run this."""
    found = cb.compare(*problem)
    return found.to_dict(), {name: entry.policy for name, entry in found.policies.items() if entry}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--quick", action="store_true", help="a small case of each series")
    add("--real-centers", action="store_true", help="only the tables on size and real limits")
    add("--random", type=int, default=0, metavar="N", help="also try this many random centers")
    add("--seed", type=int, default=0, help="for the random centers (0)")
    add("--workers", type=int, metavar="N", help="processes to run cases in")
    add("--scheduler", metavar="ADDRESS", help="or a Dask scheduler to send them to")
    add("--out", type=Path, default=Path(__file__).parent / "output", metavar="FOLDER")
    return parser.parse_args()


def study(options: argparse.Namespace) -> list[str]:
    """Run the cases, write and print the results, and return any faults."""
    if options.real_centers or options.quick:
        for table in real_centers.TABLES:
            print(table.__doc__, end="\n\n")
            print_table(*table(options.quick))
        if options.real_centers:
            return []
    options.out.mkdir(parents=True, exist_ok=True)
    chosen = cases.quick() if options.quick else [*cases.designed()]
    count, seed = (
        whole("--random", options.random, 0, 10**5),
        whole("--seed", options.seed, 0, 10**9),
    )
    chosen += cases.at_random(count, seed)
    problems = [(case.center, case.targets) for case in chosen]
    running = run_tasks(compared, problems, workers=options.workers, scheduler=options.scheduler)
    outcomes: dict[int, Outcome] = {}
    with closing(running):
        for number, outcomes[number] in running:
            series, value, *_ = chosen[number]
            print(f"{len(outcomes)} of {len(chosen)}: {series} {value:g}", file=sys.stderr)

    rows = tables.tidy(chosen, [outcomes[number][0] for number in range(len(chosen))])
    write_text(options.out / "study.csv", rows.to_csv(index=False, lineterminator="\n"))
    if faults := tables.faults(rows):
        return faults
    kept = tables.shares(rows)
    for random, group in kept.groupby(kept["series"] == "random"):
        print(f"Share of the optimum kept in the {'random' if random else 'designed'} cases")
        print(tables.summary(group), end="\n\n")

    mapped = max(n for n, case in enumerate(chosen) if case.series == "bank" and case.value <= 8)
    save_figure(figures.by_agents(kept), options.out / "study.png")
    save_figure(figures.by_factor(kept), options.out / "study-factors.png")
    maps = figures.departures(chosen[mapped], outcomes[mapped][1])
    save_figure(maps, options.out / "study-departures.png")
    print(f"No policy that meets its targets exceeds the upper bound. Results: {options.out}")
    return []


if __name__ == "__main__":
    try:
        sys.exit("\n".join(study(parse())) or 0)
    except (cb.InputError, OSError) as error:
        print(f"study.py: {error}", file=sys.stderr)
        sys.exit(2)
