"""A kernel is compiled again exactly when something that it depends on has changed."""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from mdp import jit

ROOT = Path(__file__).parents[2]
FACTS = """
from enum import IntEnum
from typing import NamedTuple
import numpy as np
from mdp.jit import inlined, kernel

FIRST, SECOND = range(2)
UNUSED = 1
SCALE = 1.0
TABLE = np.arange(2000.0)
WIDTH = np.dtype("int16")
Pair = NamedTuple("Pair", [("left", float), ("right", float)])
Color = IntEnum("Color", ["red", "blue"], module=__name__)

@kernel
def double(x):
    return 2 * x

@inlined
def shift(x, by=1):
    return double(x) + by
"""
KERNELS = """
import numpy as np
import toy_facts
from toy_facts import FIRST, TABLE, WIDTH, Color, shift
from mdp.jit import kernel

@kernel
def toy(pair):
    narrow = np.full(1, 300).astype(WIDTH)[0]
    return FIRST, toy_facts.SCALE, TABLE[1000], narrow, pair.left, Color.red.value, shift(1)

def run():
    return [list(toy(toy_facts.Pair(left=1.0, right=2.0))), sum(toy.stats.cache_misses.values())]
"""
ANSWER = [0, 1, 1000, 300, 1, 1, 3]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Two modules, whose kernel is in the cache."""
    (tmp_path / "toy_facts.py").write_text(FACTS)
    (tmp_path / "toy_kernels.py").write_text(KERNELS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    assert run() == [ANSWER, 1]
    return tmp_path


def run():
    """What the kernel returns when its modules are imported anew, and how often it is compiled."""
    try:
        return importlib.import_module("toy_kernels").run()
    finally:
        del sys.modules["toy_kernels"], sys.modules["toy_facts"]


@pytest.mark.parametrize(
    ("old", "new", "position", "value"),
    [
        ("FIRST, SECOND", "SECOND, FIRST", 0, 1),
        ("SCALE = 1.0", "SCALE = 2.0", 1, 2),
        ("np.arange(2000.0)", "np.arange(2000.0); TABLE[1000] = 7", 2, 7),
        ("int16", "int8", 3, 44),
        ('("left", float), ("right", float)', '("right", float), ("left", float)', 4, 1),
        ('"red", "blue"', '"blue", "red"', 5, 2),
        ("2 * x", "3 * x", 6, 4),
        ("by=1", "by=5", 6, 7),
    ],
    ids=["constant", "attribute", "array", "dtype", "fields", "enum", "kernel", "default"],
)
def test_a_change_in_another_file_reaches_the_kernel(folder, old, new, position, value):
    (folder / "toy_facts.py").write_text(FACTS.replace(old, new))
    assert run() == [[*ANSWER[:position], value, *ANSWER[position + 1 :]], 1]
    assert len(list(folder.glob("__pycache__/toy_kernels*"))) == 1


def test_a_change_of_compile_options_reaches_the_kernel(folder, monkeypatch):
    monkeypatch.setitem(jit._OPTIONS, "fastmath", False)
    assert run() == [ANSWER, 1]


def test_another_process_reuses_the_kernel_after_unrelated_changes(folder):
    (folder / "toy_facts.py").write_text("# A comment\n" + FACTS.replace("UNUSED = 1", "MORE = 2"))
    (folder / "toy_kernels.py").write_text(f"\n\n{KERNELS}\nMORE = 3\n")
    program = (
        f"import sys; sys.path.insert(0, {str(ROOT)!r}); import toy_kernels; "
        "print(toy_kernels.run())"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=folder, capture_output=True)
    assert json.loads(done.stdout) == [ANSWER, 0], done.stderr


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda code: code[:999], lambda code: code[:999] + bytes(99) + code[1098:]],
    ids=["emptied", "cut", "overwritten"],
)
def test_a_damaged_cache_is_replaced(folder, damage):
    for path in folder.glob("__pycache__/*"):
        path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [[ANSWER, 1], [ANSWER, 0]]


def test_a_cache_that_can_be_neither_read_nor_written_is_passed_over(folder):
    # Permissions do not stop root, but nobody can write a file where a folder stands.
    paths = set(folder.glob("__pycache__/*"))
    for path in paths:
        path.unlink()
        path.mkdir()
    assert run() == [ANSWER, 1]
    assert set(folder.glob("__pycache__/*")) == paths
