"""Tables 3 to 5 beside their printed values. Times are in minutes and rates per minute."""

from collections.abc import Iterator
from itertools import islice

from printing import print_table
from scipy.optimize import brentq

import callblend as cb
from callblend import formulas
from callblend.common.parallel import map_tasks
from mdp.figures import Figures
from policies.model_pm import MODELS
from reproduction.cases import ONE_MINUTE, center_at

# By agents, the last arrival rate at which each of these models has E(W) ≤ 1.
_COLUMNS = ("model4", "model2", "model1")
TABLE_3 = {
    1: (0.08, 0.10, 0.16),
    5: (1.34, 1.66, 1.74),
    10: (3.06, 3.75, 3.85),
    20: (6.56, 8.04, 8.09),
    50: (17.08, 20.83, 20.87),
    100: (35.08, 42.50, 42.53),
}

# By (λ, p, q): E(W), P(W < 0.1) and T as simulated in the paper, then as approximated there.
_Printed = dict[tuple[float, float, float], tuple[float, ...]]
TABLE_4: _Printed = {
    (0.01, 0, 0.5): (0.0000, 1.0000, 0.0011, 0.0000, 1.0000, 0.0000),
    (0.01, 0.25, 0.5): (0.0126, 0.9654, 18.4991, 0.0125, 0.9662, 18.5000),
    (0.01, 0.5, 0.5): (0.0250, 0.9317, 18.9983, 0.0250, 0.9323, 19.0000),
    (0.01, 0.75, 0.5): (0.0376, 0.8958, 19.4987, 0.0375, 0.8985, 19.5000),
    (0.01, 1, 0.5): (0.0502, 0.8640, 19.9991, 0.0500, 0.8647, 20.0000),
    (0.1, 0, 0.5): (0.0000, 1.0000, 0.0501, 0.0000, 1.0000, 0.0000),
    (0.1, 0.25, 0.5): (0.0135, 0.9621, 17.3916, 0.0125, 0.9662, 18.5000),
    (0.1, 0.5, 0.5): (0.0264, 0.9264, 18.3770, 0.0250, 0.9323, 19.0000),
    (0.1, 0.75, 0.5): (0.0389, 0.8930, 19.0035, 0.0375, 0.8985, 19.5000),
    (0.1, 1, 0.5): (0.0553, 0.8574, 18.2196, 0.0500, 0.8647, 20.0000),
}
TABLE_5: _Printed = {
    (3.8, 0.5, 0): (0.7614, 0.0979, 1.3148, 0.8999, 0.0676, 1.4286),
    (3.8, 0.5, 0.25): (1.8451, 0.0403, 1.7519, 1.9836, 0.0383, 1.8644),
    (3.8, 0.5, 0.5): (8.8221, 0.0117, 2.1992, 8.9706, 0.0104, 2.2581),
    (3.8, 0.5, 0.55): (19.4514, 0.0054, 2.3314, 19.4617, 0.0050, 2.3323),
    (3.8, 0.5, 0.58): (56.3273, 0.0020, 2.3757, 56.3274, 0.0018, 2.3761),
    (3.8, 0.5, 0.595): (631.1100, 0.0069, 2.3976, 631.1100, 0.0069, 2.3978),
}
_WITHIN = 0.1
# Each takes the rate closer to the limit. After only one, a bias of about a standard error is left.
_SHORT_RUNS = 3


def print_table_3(most: int, most_exactly: int, precision: float, workers: int | None) -> None:
    """The rows up to `most` agents. `precision` is each simulated wait's relative error."""
    print(
        "## Table 3\n\nThe last λ with E(W) ≤ 1, and the printed value in brackets. "
        "A simulated one has its standard error.\n"
    )
    tasks = [(agents, agents <= most_exactly, precision) for agents in TABLE_3 if agents <= most]
    rows = map_tasks(_row_of_table_3, tasks, workers=workers)
    print_table(["Agents", "p = q = 1", "p = 1, q = 0", "p = q = 0", "Evidence"], rows)


def _row_of_table_3(task: tuple[int, bool, float]) -> list[str]:
    agents, exact, precision = task
    if exact:
        limits = formulas.largest_arrival_rates(center_at(agents, 1), ONE_MINUTE)
        ours = [f"{limits[name]:.4f}" for name in _COLUMNS]
    else:
        found = (
            simulated_limit(agents, MODELS[name], precision, seed=100 * agents + 10 * column)
            for column, name in enumerate(_COLUMNS)
        )
        ours = [f"{rate:.3f} ± {error:.3f}" for rate, error in found]
    cells = (f"{cell} ({printed:.2f})" for cell, printed in zip(ours, TABLE_3[agents], strict=True))
    return [f"{agents}", *cells, "exact" if exact else "simulated"]


def simulated_limit(
    agents: int, policy: cb.ModelPM, precision: float, seed: int
) -> tuple[float, float]:
    """The arrival rate at which E(W) = 1, and its standard error.

    The true wait is an approximation's times a factor that changes slowly with the rate. Short
    runs and then a long one measure that factor where the last estimate puts the limit. The same
    step carries the run's standard error over to the rate, which a search by bisection would lose.
    """
    # With p = 1 no agent idles, as in a single fast server.
    formula = formulas.super_server if policy.p == 1 else formulas.heavy_traffic
    capacity = formulas.stability_limit(center_at(agents, 1), policy.q)

    def approximate(rate: float) -> float:
        return formula(center_at(agents, rate), policy, None).mean_wait

    def limit(factor: float) -> float:
        ends = capacity / 2, capacity * (1 - 1e-9)
        return float(brentq(lambda rate: factor * approximate(rate) - 1, *ends))

    factor = 1.0
    for stream, aim in enumerate([5 * precision] * _SHORT_RUNS + [precision], seed):
        rate = limit(factor)
        run = cb.simulate(center_at(agents, rate), policy, precision=aim, seed=stream, threads=1)
        factor = run.mean_wait / approximate(rate)
    spread = (run.standard_errors["mean_wait"] or 0.0) / run.mean_wait
    return limit(factor), (limit(factor * (1 - spread)) - limit(factor * (1 + spread))) / 2


def print_tables_4_and_5(rows: int | None) -> None:
    """Only so many `rows` of each, if given: the last of Table 5 has a very long queue."""
    names = ("E(W)", "P(W < 0.1)", "T")
    header = ["λ", "p", "q", *names, *(f"Approximate {name}" for name in names)]
    for title, printed in (("4: light traffic", TABLE_4), ("5: heavy traffic", TABLE_5)):
        print(
            f"## Table {title}\n\nTen agents. Exact figures, then the approximation. "
            "In brackets, the paper's simulation and its approximation as printed.\n"
        )
        print_table(header, islice(_rows(printed), rows))


def _rows(table: _Printed) -> Iterator[list[str]]:
    formula = formulas.light_traffic if table is TABLE_4 else formulas.heavy_traffic
    for (rate, p, q), printed in table.items():
        center, policy = center_at(10, rate), cb.ModelPM(p, q)
        exact = cb.evaluate(center, policy, within=_WITHIN)
        ours = (*_three(exact), *_three(formula(center, policy, _WITHIN)))
        cells = (f"{value:.4f} ({theirs:.4f})" for value, theirs in zip(ours, printed, strict=True))
        yield [f"{rate:g}", f"{p:g}", f"{q:g}", *cells]


def _three(figures: Figures) -> tuple[float, float | None, float]:
    return figures.mean_wait, figures.service_level, figures.throughput
