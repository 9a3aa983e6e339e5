import subprocess
import sys
from types import SimpleNamespace

import pytest

# Every socket, the unused HTTP one too, is on the loopback address.
NODE = """
import asyncio, sys
from distributed import Scheduler, Worker

async def serve(*scheduler):
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    node = Worker(*scheduler, nthreads=1, **local) if scheduler else Scheduler(port=0, **local)
    async with node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(serve(*sys.argv[1:]))
"""


@pytest.fixture
def start_node(tmp_path):
    """Starts a Dask scheduler in a process of its own, or a worker if given a scheduler.

    The process runs `prelude` first, and its `address` is that of the node.
    """
    pytest.importorskip("distributed")
    processes = []

    def start(scheduler=None, prelude=""):
        command = [
            sys.executable,
            "-c",
            prelude + NODE,
            *([scheduler.address] if scheduler else []),
        ]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        processes.append(node := subprocess.Popen(command, cwd=tmp_path, text=True, **pipes))
        node.address = node.stdout.readline().strip()
        assert node.address.startswith("tcp://127.0.0.1:")
        return node

    yield start
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture
def cluster(start_node):
    """A Dask scheduler and two workers."""
    scheduler = start_node()
    workers = [start_node(scheduler), start_node(scheduler)]
    return SimpleNamespace(address=scheduler.address, scheduler=scheduler, workers=workers)
