"""The inside of one measurement: warm up, then time a job. `timing.measure` starts this."""

import json
import resource
import signal
import sys
import time
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from timing.measure import RSS_UNIT


def main() -> None:
    name, arguments, time_limit, result_file = json.loads(sys.argv[1])
    module_name, _, job_name = name.partition(".")
    module = import_module(f"timing.{module_name}")
    module.warm_up()
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * RSS_UNIT

    compiling: list[float] = []
    with ExitStack() as stack:
        if "numba" in sys.modules:
            from numba.core import event

            # A large case may need a kernel that the warm-up did not.
            stack.enter_context(event.install_timer("numba:compiler_lock", compiling.append))
        signal.alarm(time_limit)
        started = time.perf_counter()
        answer = getattr(module, job_name)(**arguments)
        seconds = time.perf_counter() - started
        signal.alarm(0)
    Path(result_file).write_text(json.dumps([seconds - sum(compiling), before, answer]))


if __name__ == "__main__":
    main()
