import math
import os
import signal
import socket
import subprocess
import sys
import time

import pytest

from callblend import CallblendError, InputError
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


def test_an_address_where_no_scheduler_answers(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            map_tasks(abs, [1], scheduler=f"tcp://127.0.0.1:{taken.getsockname()[1]}")


def test_a_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"callblend\[cluster\]"):
        map_tasks(abs, [1], scheduler="none://")


@pytest.mark.slow
def test_a_scheduler_that_goes_away_gets_one_line(cluster):
    finished = run_tasks(time.sleep, [0, 0, 600], scheduler=cluster.address)
    next(finished)
    cluster.scheduler.kill()
    with pytest.raises(CallblendError, match="the cluster lost a task"):
        list(finished)
