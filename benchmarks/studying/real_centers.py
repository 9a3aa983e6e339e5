"""What real centers add to the study: size, interruption, and limits on occupancy and total wait.

Each function gives the headers and the rows of one table.
"""

from dataclasses import replace

from scipy.optimize import minimize_scalar

import callblend as cb
from studying.cases import bank, standard

Table = tuple[list[str], list[list[str]]]

# Agents and calls a minute. Without jobs, each answers 93% to 95% of them within 20 seconds.
_LARGE = (30, 8.0), (50, 14.2), (100, 30.3), (200, 62.9)
_EIGHTY_IN_TWENTY = cb.Targets(service_level=0.8, within=1 / 3)
_TARGETS = {
    "90/20": cb.Targets(service_level=0.9, within=1 / 3),
    "80/20": _EIGHTY_IN_TWENTY,
    "1 min": cb.Targets(max_wait=1),
}


def large(quick: bool) -> Table:
    """What the best rules keep of the bound, and the range of Model PM's loss."""
    rows = []
    for agents, rate in _LARGE[:1] if quick else _LARGE:
        for name, targets in [*_TARGETS.items()][: 1 if quick else None]:
            found = cb.compare(bank(agents, rate), targets)
            assert found.pm_loss is not None
            rules = [found.policies[rule] for rule in ("weighted", "whole_threshold", "pm")]
            rows.append(
                [
                    f"{agents}, {60 * rate:,.0f}",
                    name,
                    f"{found.upper_bound:.2f}",
                    *(f"{rule.throughput:.2f}" if rule else "" for rule in rules),
                    "{:.1%} to {:.1%}".format(*found.pm_loss),
                ]
            )
    rule_names = ["Weighted", "Whole threshold", "Best (p, q)"]
    return ["Agents, calls an hour", "Mean wait or target", "Bound", *rule_names, "PM loses"], rows


def _best_at_total_wait(center: cb.CallCenter, queue: float, mid_call: float) -> float:
    """The most jobs if any part of the wait in the queue may be spent mid-call instead."""

    def negated_jobs(moved: float) -> float:
        targets = cb.Targets(max_wait=queue - moved, max_return_wait=mid_call + moved)
        return -float(cb.solve(center, targets).throughput)

    # A linear program's value is concave in its limits, so this search finds the maximum.
    room = queue - cb.evaluate(center, cb.ModelPM(0, 0)).mean_wait
    found = minimize_scalar(negated_jobs, bounds=(0, room), options={"xatol": room / 1000})
    return -min(float(found.fun), negated_jobs(0))


def same_total_wait(quick: bool) -> Table:
    """The optimum's lead if its callers may wait no longer, queue and mid-call, than Model PM's."""
    cases = {
        "`standard`, 3 agents": (standard(3, 0.85), 1.0),
        "`standard`, 10 agents": (standard(10, 3.5), 1.0),
        "`bank`, 8 agents": (bank(8, 2), 0.5),
        "`bank`, 14 agents": (bank(14, 3.3), 0.2),
    }
    rows = []
    for name, (center, wait) in [*cases.items()][: 1 if quick else None]:
        found = cb.compare(center, cb.Targets(max_wait=wait)).policies
        pm, optimum = found["pm"], found["optimal"]
        assert pm is not None
        assert optimum is not None
        held = cb.solve(center, cb.Targets(max_wait=wait, max_return_wait=pm.mean_return_wait))
        waits = (f"{60 * entry.mean_return_wait:.1f} s" for entry in (pm, optimum))
        traded = _best_at_total_wait(center, wait, pm.mean_return_wait)
        jobs = optimum.throughput, held.throughput, traded
        leads = (f"{each / pm.throughput - 1:z.1%}" for each in jobs)
        rows.append([name, *waits, *leads])
    lead_names = ["Lead", "With each wait the same", "With their sum the same"]
    return ["Center", "Mid-call wait: PM", "Optimum", *lead_names], rows


def interruption(quick: bool) -> Table:
    """The optimum's jobs by switch time, against those when a job is always finished."""
    seconds = (0, 10) if quick else (0, 5, 10, 20, 30, 60, 120)
    cases = {
        "`bank`, 3 agents": (bank(3, 31.1 / 60), cb.Targets(max_wait=0.5)),
        "`bank`, 8 agents": (bank(8, 2), cb.Targets(max_wait=0.5)),
    }
    rows = []
    for name, (center, targets) in [*cases.items()][: 1 if quick else None]:
        finished = cb.solve(center, targets).throughput
        found = (cb.solve(replace(center, switch_time=each / 60), targets) for each in seconds)
        rows.append([name, *(f"{each.throughput / finished:.2f}" for each in found)])
    return ["Jobs, as a multiple", *(f"{each} s" for each in seconds)], rows


def occupancy(quick: bool) -> Table:
    """The optimum's jobs under each limit on occupancy, and the price of one point."""
    center, rows = bank(4 if quick else 10, 0.7 if quick else 2.2), []
    for limit in (0.7,) if quick else (0.7, 0.75, 0.8, 0.85, 0.9):
        found = cb.solve(center, cb.Targets(max_wait=0.5, max_occupancy=limit))
        rows.append(
            [
                f"{limit:.0%}",
                f"{found.occupancy:.1%}",
                f"{60 * found.throughput:.1f}",
                f"{60 * found.prices['max_occupancy'] / 100:.2f}",
                f"{60 * found.mean_return_wait:.0f} s",
            ]
        )
    return ["Limit", "Occupancy", "Jobs an hour", "For one more point", "Mid-call wait"], rows


TABLES = large, same_total_wait, interruption, occupancy
