import ctypes
import struct
import sys
from types import SimpleNamespace

import pytest

from mdp.memory import available_memory

GIB = 2**30


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
def test_it_is_the_physical_memory_or_a_lower_limit(monkeypatch):
    import resource

    psutil = pytest.importorskip("psutil")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)
    assert available_memory() == pytest.approx(psutil.virtual_memory().total, rel=0.01)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (GIB // 2, resource.RLIM_INFINITY))
    assert available_memory() == GIB // 2


def test_windows_is_asked_for_its_physical_memory(monkeypatch):
    def global_memory_status(pointer):
        # Windows refuses a record that does not begin with its size.
        assert ctypes.string_at(pointer, 4) == struct.pack("I", 64)
        record = struct.pack("2I7Q", 64, 50, 8 * GIB, 4 * GIB, 16 * GIB, 9 * GIB, 2**47, 2**46, 0)
        ctypes.memmove(pointer, record, len(record))
        return 1

    kernel32 = SimpleNamespace(GlobalMemoryStatusEx=global_memory_status)
    with monkeypatch.context() as windows:
        windows.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
        windows.setattr(sys, "platform", "win32")
        memory = available_memory()
    assert memory == 8 * GIB
