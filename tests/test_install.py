"""An install that cannot be written to. `.ci/install-checks` tries the wheel and the git URL."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import callblend as cb
from tests.gallery import standard

ROOT = Path(__file__).parents[1]

PROGRAM = """
import sys

import numba

import mdp
from callblend.cli.main import main

assert mdp.__file__.startswith(sys.argv[1]), "the checkout was imported in place of the copy"
try:
    numba.njit(cache=True)(main)
except RuntimeError:
    sys.exit(main(sys.argv[2:]))
sys.exit("numba found a folder for its cache")
"""


@pytest.mark.slow
def test_a_read_only_install_with_no_writable_cache_still_runs(tmp_path):
    # Permissions do not stop root, but nobody can make a folder where a file stands.
    site, home = tmp_path / "site", tmp_path / "home"
    home.touch()
    for package in ("callblend", "mdp", "policies"):
        shutil.copytree(ROOT / package, site / package, ignore=shutil.ignore_patterns("__pyc*"))
    for init in list(site.rglob("__init__.py")):
        init.with_name("__pycache__").touch()
    folders = "HOME USERPROFILE XDG_CACHE_HOME XDG_CONFIG_HOME NUMBA_CACHE_DIR MPLCONFIGDIR"
    environment = dict.fromkeys(folders.split(), str(home / "nowhere")) | {"PYTHONPATH": str(site)}

    line = "evaluate --agents 2 --arrival-rate 0.45 --rates 2,1,3,1 --policy threshold:1,0"
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM, str(site), *line.split(), "--json", "--plot", "waits.png"],
        cwd=tmp_path,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    expected = cb.evaluate(standard(2, 0.45), cb.Threshold(1, 0))
    assert json.loads(done.stdout)["throughput"] == pytest.approx(expected.throughput, rel=1e-9)
    assert (tmp_path / "waits.png").read_bytes().startswith(b"\x89PNG")
    assert "set NUMBA_CACHE_DIR" in done.stderr
    assert "Traceback" not in done.stderr
