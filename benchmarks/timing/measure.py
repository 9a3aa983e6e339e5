"""One measurement: a new process, under a time limit and a memory cap. Needs a Unix system.

This module imports no numerical library, because a child's peak memory starts from its parent's.
"""

import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

# What `ru_maxrss` counts in.
RSS_UNIT = 1 if sys.platform == "darwin" else 1024
COMPILING = "Compiling"  # How the command line starts its notice.
_WARM_UP_SECONDS = 300
# A quick measurement is noisy and cheap to repeat.
_REPEAT_BELOW_SECONDS = 5


@dataclass(frozen=True)
class Measurement:
    """What a piece of work cost, and what it found.

    Attributes:
        seconds: Wall time; the time limit, if that ended the work.
        peak: The most bytes that the process held, libraries included.
        added: How far the work raised that peak above the warm-up's.
        answer: What the work returned.
        messages: What it wrote to standard error.
        failure: Why there is no answer; empty if there is one.
    """

    seconds: float
    peak: int
    added: int = 0
    answer: Mapping[str, Any] = field(default_factory=dict)
    messages: str = ""
    failure: str = ""
    timed_out: bool = False


@dataclass(frozen=True)
class Bench:
    """Measures under limits in seconds and bytes. Quick work gets the median of `repeats` runs."""

    time_limit: int
    memory_cap: int
    repeats: int

    def job(self, name: str, **arguments: Any) -> Measurement:
        """Time `timing.<name>(**arguments)`, after its module's `warm_up()`."""

        def once() -> Measurement:
            with tempfile.NamedTemporaryFile("r") as result:
                order = json.dumps([name, arguments, self.time_limit, result.name])
                whole, _ = self._run(["-m", "timing.child", order], _WARM_UP_SECONDS, {})
                if whole.failure:
                    return whole
                seconds, before, answer = json.load(result)
            return replace(whole, seconds=seconds, added=whole.peak - before, answer=answer)

        return self._median(once)

    def command(self, arguments: str, environment: Mapping[str, str] | None = None) -> Measurement:
        """Time a whole `callblend` command, from a cache of compiled kernels that it has filled."""

        def once() -> Measurement:
            first = self.command_once(arguments, environment)
            compiled = COMPILING in first.messages
            return self.command_once(arguments, environment) if compiled else first

        return self._median(once)

    def command_once(self, arguments: str, environment: Mapping[str, str] | None) -> Measurement:
        """Time one run of a `callblend` command, with any compilation that it needs."""
        words = ["-m", "callblend", *arguments.split()]
        whole, printed = self._run(words, self.time_limit, environment or {})
        has_answer = "--json" in words and not whole.failure
        return replace(whole, answer=json.loads(printed)) if has_answer else whole

    def _median(self, once: Callable[[], Measurement]) -> Measurement:
        runs = [once()]
        while not runs[-1].failure:
            if len(runs) == self.repeats or runs[0].seconds > _REPEAT_BELOW_SECONDS:
                return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
            runs.append(once())
        return runs[-1]

    def _run(
        self, words: Sequence[str], seconds: int, environment: Mapping[str, str]
    ) -> tuple[Measurement, str]:
        def confine() -> None:
            _, hard = resource.getrlimit(resource.RLIMIT_AS)
            cap = self.memory_cap if hard == resource.RLIM_INFINITY else min(self.memory_cap, hard)
            resource.setrlimit(resource.RLIMIT_AS, (cap, hard))
            # The alarm outlives exec, and ends the child even inside compiled code.
            signal.alarm(seconds)

        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            started = time.perf_counter()
            with subprocess.Popen(
                [sys.executable, *words],
                cwd=Path(__file__).parents[1],
                env={**os.environ, **environment},
                stdout=output,
                stderr=errors,
                preexec_fn=confine,
            ) as child:
                try:
                    _, status, usage = os.wait4(child.pid, 0)
                except KeyboardInterrupt:
                    child.kill()
                    raise
            elapsed = time.perf_counter() - started
            output.seek(0)
            errors.seek(0)
            printed, messages = output.read(), errors.read()
        result = Measurement(elapsed, usage.ru_maxrss * RSS_UNIT, messages=messages)
        code = os.waitstatus_to_exitcode(status)
        if code == -signal.SIGALRM:
            result = replace(result, seconds=self.time_limit, failure="out of time", timed_out=True)
        elif code:
            last_line = messages.strip().rpartition("\n")[2][:120]
            result = replace(result, failure=f"exit status {code}: {last_line}")
        return result, printed
