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
def cluster(tmp_path):
    """A Dask scheduler and two workers, each a process of its own."""
    pytest.importorskip("distributed")
    processes = []

    def start(*scheduler):
        command = [sys.executable, "-c", NODE, *scheduler]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen(command, cwd=tmp_path, text=True, **pipes))
        return processes[-1]

    try:
        address = start().stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        workers = [start(address), start(address)]
        assert all(worker.stdout.readline() for worker in workers)
        yield SimpleNamespace(address=address, scheduler=processes[0], workers=workers)
    finally:
        for process in processes:
            process.kill()
            process.communicate()
