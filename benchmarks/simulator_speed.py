"""Calls simulated a second on one core, beside Ciw: Model 1 at ten agents.

    python benchmarks/simulator_speed.py [--quick]

Both simulate 3.5 calls a minute, each of three exponential stages at rates 1, 3 and 1. Without
jobs that is one service, so Ciw is given it as one and needs two events a call, as we do. Times are
processor seconds, without imports and compilation, and only calls after our warm-up are counted.
Ciw comes with the `peers` extra; without it, only our own rows are printed.
"""

import argparse
import random
import statistics
import time
from importlib.util import find_spec

import callblend as cb

MODEL_1 = cb.ModelPM(p=0, q=0)
BATCHES = 20


def standard_center(agents: int, arrival_rate: float) -> cb.CallCenter:
    return cb.CallCenter.from_rates(agents=agents, arrival_rate=arrival_rate, rates=(2, 1, 3, 1))


def ours(
    center: cb.CallCenter, policy: cb.Policy, calls: int, stages: str = "exponential"
) -> tuple[float, float, float]:
    """Calls a second, the mean wait and its standard error."""
    began = time.process_time()
    figures = cb.simulate(
        center, policy, calls=calls, conditions=cb.Conditions(stages=stages), threads=1
    )
    speed = figures.calls / (time.process_time() - began)
    return speed, figures.mean_wait, figures.standard_errors["mean_wait"] or 0.0


def with_ciw(center: cb.CallCenter, calls: int) -> tuple[float, float, float]:
    """The same from Ciw. Reading its records is left out of the time."""
    import ciw

    means = center.before_break, center.break_time, center.after_break

    class ThreeStages(ciw.dists.Distribution):  # type: ignore[misc]
        def sample(self, t: object = None, ind: object = None) -> float:
            return sum(random.expovariate(1 / mean) for mean in means)

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(center.arrival_rate)],
        service_distributions=[ThreeStages()],
        number_of_servers=[center.agents],
    )
    ciw.seed(0)
    simulation = ciw.Simulation(network)
    began = time.process_time()
    simulation.simulate_until_max_customers(calls)
    speed = calls / (time.process_time() - began)
    waits = [record.waiting_time for record in simulation.get_all_records()]
    size = len(waits) // BATCHES
    batches = [statistics.fmean(waits[i * size : (i + 1) * size]) for i in range(BATCHES)]
    return speed, statistics.fmean(batches), statistics.stdev(batches) / BATCHES**0.5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a tenth of the calls")
    calls = 1_000_000 if parser.parse_args().quick else 10_000_000

    def show(name: str, speed: float, wait: float, error: float) -> None:
        print(f"{name:<52}{speed:>16,.0f}   {wait:.4f} ± {error:.4f}", flush=True)

    center = standard_center(10, 3.5)
    cb.simulate(center, MODEL_1, calls=1)
    print(f"{'':<52}{'calls a second':>16}   mean wait (min)")
    speed, wait, error = ours(center, MODEL_1, calls)
    show("Model 1, 10 agents", speed, wait, error)
    if find_spec("ciw"):
        peer_speed, peer_wait, peer_error = with_ciw(center, calls // 50)
        show("  the same in Ciw", peer_speed, peer_wait, peer_error)
        if abs(wait - peer_wait) > 4 * (error + peer_error):
            raise SystemExit("the two simulators disagree on the mean wait")
        print(f"  {speed / peer_speed:.0f} times Ciw's speed")
    else:
        print("  Ciw is not installed: pip install 'callblend[peers]'")
    show("Model 1, 10 agents, lognormal stages", *ours(center, MODEL_1, calls // 2, "lognormal:2"))
    for agents, rate, limit in ((10, 3.5, 2), (100, 40, 30), (2000, 800, 600)):
        rule = cb.Threshold(reserve=0, break_limit=limit)
        name = f"Threshold (0, {limit}), {agents:,} agents"
        show(name, *ours(standard_center(agents, rate), rule, calls // 2))


if __name__ == "__main__":
    main()
