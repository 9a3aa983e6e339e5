"""Whatever goes wrong on a Dask cluster gets a prompt, plain message."""

import socket
import sys
import time

import pytest

from callblend import CallblendError, InputError, __version__
from callblend.common import cluster as on_cluster
from callblend.common.checks import checked_tolerance
from callblend.common.parallel import map_tasks, run_tasks

# What a node runs first, to be a machine with something else installed.
NO_CALLBLEND = "import sys; sys.modules.update(callblend=None, mdp=None, policies=None)"
ANOTHER_VERSION = "from callblend.common import installation; installation.VERSION = '9.1'"


def test_an_address_where_no_scheduler_answers(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(on_cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            map_tasks(abs, [1], scheduler=f"tcp://127.0.0.1:{taken.getsockname()[1]}")


def test_a_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"callblend\[cluster\]"):
        map_tasks(abs, [1], scheduler="none://")


@pytest.mark.slow
def test_a_scheduler_that_goes_away_gets_one_line(start_node):
    start_node(scheduler := start_node())
    finished = run_tasks(time.sleep, [0, 600], scheduler=scheduler.address)
    next(finished)
    scheduler.kill()
    with pytest.raises(CallblendError, match="the cluster lost a task"):
        list(finished)


@pytest.mark.slow
def test_the_scheduler_needs_no_callblend(start_node):
    start_node(scheduler := start_node(prelude=NO_CALLBLEND))
    assert map_tasks(checked_tolerance, [0.1, 0.2], scheduler=scheduler.address) == [0.1, 0.2]
    with pytest.raises(InputError, match="tolerance is 7"):
        map_tasks(checked_tolerance, [7], scheduler=scheduler.address)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prelude", "fault"),
    [(NO_CALLBLEND, "has no callblend"), (ANOTHER_VERSION, "has callblend 9.1")],
    ids=["none", "another"],
)
def test_a_worker_without_this_callblend_is_named(start_node, prelude, fault):
    worker = start_node(scheduler := start_node(), prelude)
    message = f"the worker at {worker.address} {fault}.*: install callblend {__version__}"
    with pytest.raises(CallblendError, match=message):
        map_tasks(checked_tolerance, [0.1], scheduler=scheduler.address)


@pytest.mark.slow
def test_the_loss_of_the_only_worker_is_said_and_then_ends_the_run(start_node, monkeypatch, caplog):
    monkeypatch.setattr(on_cluster, "REJOIN_SECONDS", 0.5)
    worker = start_node(scheduler := start_node())
    finished = run_tasks(time.sleep, [0, 600], scheduler=scheduler.address)
    assert next(finished) == (0, None)
    worker.kill()
    with pytest.raises(CallblendError, match="no worker left"):
        next(finished)
    assert caplog.messages.count("The last worker has gone: waiting 0.5 s for one.") == 1
