import math
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from callblend import CallblendError
from callblend.common import parallel
from callblend.common.parallel import map_tasks, run_tasks


@pytest.mark.parametrize("workers", [None, 2])
def test_results_come_in_the_order_of_the_tasks(workers):
    assert map_tasks(math.factorial, [5, 0, 3], workers=workers) == [120, 1, 6]
    assert map_tasks(math.factorial, [], workers=workers) == []


def test_a_tasks_error_ends_the_run_without_waiting_for_the_others():
    with pytest.raises(ValueError, match="non-negative"):
        map_tasks(time.sleep, [3600, -1], workers=2)


def test_a_task_whose_worker_dies_is_run_again(tmp_path):
    mark = str(tmp_path / "mark")
    die_once = f"import os\nif not os.path.exists({mark!r}): os.mkdir({mark!r}); os._exit(1)"
    assert sorted(run_tasks(exec, ["pass", die_once], workers=2)) == [(0, None), (1, None)]


def test_workers_that_always_die_get_one_line():
    with pytest.raises(CallblendError, match="keep ending early"):
        map_tasks(os._exit, [1, 1], workers=2)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_its_parent(ending):
    task = "import time; print(flush=True); time.sleep(600)"
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.SIG_DFL); "
        "from callblend.common.parallel import map_tasks; "
        f"map_tasks(exec, [{task!r}] * 2, workers=2)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as parent:
        assert [parent.stdout.readline() for _ in range(2)] == [b"\n"] * 2
        parent.send_signal(getattr(signal, ending))
        # The workers share the pipe, so it closes only when all of them have gone.
        assert parent.communicate(timeout=60)[0] == b""


def test_windows_gets_no_more_processes_than_it_allows(monkeypatch):
    sizes = []

    def pool(processes, *_, **__):
        sizes.append(processes)
        return ThreadPoolExecutor(2)

    monkeypatch.setattr(parallel, "ProcessPoolExecutor", pool)
    for platform in ("win32", "linux"):
        monkeypatch.setattr(parallel, "sys", SimpleNamespace(platform=platform))
        assert map_tasks(abs, range(100), workers=256) == list(range(100))
    assert sizes == [61, 100]
