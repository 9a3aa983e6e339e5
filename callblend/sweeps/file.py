"""Reading a stored sweep, and keeping one up to date as it runs."""

import math
import os
import time
from dataclasses import replace
from pathlib import Path

from callblend.common.atomic import AnyPath, check_writable
from callblend.sweeps.cases import parameter_named
from callblend.sweeps.result import Sweep
from callblend.sweeps.saving import FORMAT, is_table, save_sweep
from mdp.center import CallCenter
from mdp.errors import InputError
from mdp.targets import Targets

# With more points than this, writing the file after each could take longer than computing them.
_ALWAYS_WRITTEN = 50
# A longer sweep spends at most this share of its time on writing.
_WRITING_SHARE = 0.1


def load_sweep(path: AnyPath) -> Sweep:
    """Read a sweep that `Sweep.save` or `callblend sweep --out` wrote, other than a CSV."""
    remedy = "read a CSV with pandas.read_csv, or save the sweep as .json"
    with (replace(FORMAT, remedy=remedy) if is_table(path) else FORMAT).opened(path) as content:
        sweep = Sweep(
            parameter=parameter_named(content["parameter"]),
            values=tuple(content["values"]),
            points=tuple(content["points"]),
            center=CallCenter(**content["center"]),
            targets=Targets(**content["targets"]),
            settings=dict(content["settings"]),
            fingerprint=content["fingerprint"],
        )
        # The table reads every field, so a damaged point is found now and not later.
        sweep.to_frame()
        return sweep


class Journal:
    """A sweep's output file, kept up to date so that an interrupted sweep can go on.

    A CSV cannot hold a sweep whole, so until it is finished `NAME.csv.resume` stands beside it.
    """

    def __init__(self, path: AnyPath) -> None:
        check_writable(path)
        self._path, self._due = path, -math.inf
        self._whole = Path(f"{os.fspath(path)}.resume" if is_table(path) else path).expanduser()
        check_writable(self._whole)

    def unfinished(self) -> Sweep | None:
        """The interrupted sweep that is stored here, if there is one."""
        try:
            stored = load_sweep(self._whole)
        except InputError:
            return None
        return None if stored.complete else stored

    def record(self, sweep: Sweep) -> None:
        """Store the points so far, unless a long sweep's file was written a moment ago."""
        began = time.monotonic()
        if began < self._due and not sweep.complete:
            return
        if is_table(self._path) and not sweep.complete:
            save_sweep(sweep, self._whole)
        save_sweep(sweep, self._path)
        if is_table(self._path) and sweep.complete:
            self._whole.unlink(missing_ok=True)
        if len(sweep.values) > _ALWAYS_WRITTEN:
            self._due = began + (time.monotonic() - began) / _WRITING_SHARE
