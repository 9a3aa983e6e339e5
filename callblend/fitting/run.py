"""`fit`: the center that a log of calls describes. Times are in minutes and rates per minute."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from callblend.common.atomic import AnyPath
from callblend.common.scenario import write_scenario
from callblend.common.units import format_duration
from callblend.fitting.arrivals import ArrivalProfile, fit_arrivals
from callblend.fitting.patience import PatienceFit, fit_patience
from callblend.fitting.stages import StageFit, fit_stage, is_poor
from callblend.fitting.text import STAGE_NAMES, as_text, scenario_comment
from callblend.tables.call_log import STAGES, read_call_log
from callblend.tables.grids import TableSource
from callblend.tables.options import ReadOptions
from callblend.tables.source import Reading
from mdp.center import CallCenter
from policies.simulation.conditions import Conditions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Fit:
    """What a log of calls says about a center.

    Attributes:
        answered: Rows with a handle time.
        abandoned: Rows with a wait and no handle time.
        skipped: Rows with neither, which never reached the queue.
        arrivals: Calls a minute, by hour of the day and over the open hours.
        durations: The mean, variability and fitted families of "handle_time" and, where the log
            has them, of "before_break", "break_time" and "after_break".
        patience_fit: Patience with its interval and test; None if nobody abandoned.
        reading: The columns and units that were used, and notes on the file.
        path: The file that was read; None for a DataFrame.
    """

    answered: int
    abandoned: int
    skipped: int
    arrivals: ArrivalProfile
    durations: Mapping[str, StageFit]
    patience_fit: PatienceFit | None
    reading: Reading
    path: Path | None = None

    @property
    def arrival_rate(self) -> float:
        """Calls a minute over the open hours."""
        return self.arrivals.rate.value

    @property
    def handle_time(self) -> float:
        """Mean length of an answered call."""
        return self.durations["handle_time"].mean.value

    @property
    def before_break(self) -> float | None:
        """Mean length of the first talk; None if the log has no stages."""
        return self._means().get("before_break")

    @property
    def break_time(self) -> float | None:
        """Mean length of the break; None if the log has no stages."""
        return self._means().get("break_time")

    @property
    def after_break(self) -> float | None:
        """Mean length of the second talk; None if the log has no stages."""
        return self._means().get("after_break")

    @property
    def patience(self) -> float | None:
        """Mean time until a waiting caller abandons; None if nobody did."""
        return None if self.patience_fit is None else self.patience_fit.mean.value

    @property
    def conditions(self) -> Conditions:
        """The fitted shapes, for `simulate` and `compare`."""
        return Conditions(stages=[stage.shape for stage in self._modelled().values()])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Sentences on where the log departs from the model, or is too short to tell."""
        return tuple(self._warnings())

    def center(
        self, *, agents: int, job_time: float, arrival_rate: float | None = None
    ) -> CallCenter:
        """The fitted center, given what no log of calls tells."""
        stages = zip(STAGES.values(), self._means().values(), strict=False)
        return CallCenter(
            agents=agents,
            arrival_rate=self.arrival_rate if arrival_rate is None else arrival_rate,
            job_time=job_time,
            patience=self.patience,
            **dict(stages),
        )

    def save(self, path: AnyPath) -> None:
        """Write a scenario file for `--scenario`. The log itself is never overwritten."""
        times = self._means() | ({"patience": self.patience} if self.patience else {})
        options = {
            "arrival_rate": f"{60 * self.arrival_rate:.6g}/h",
            **{name: f"{60 * minutes:.6g}s" for name, minutes in times.items()},
            "stages": ",".join(str(stage.shape) for stage in self._modelled().values()),
        }
        inputs = [self.path] if self.path else []
        write_scenario(options, path, comment=scenario_comment(self), inputs=inputs)

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON values, as `--json` prints it."""
        return {
            "answered": self.answered,
            "abandoned": self.abandoned,
            "skipped": self.skipped,
            "arrival_rate": self.arrival_rate,
            **{name: stage.mean.value for name, stage in self.durations.items()},
            "patience": self.patience,
            "arrivals": self.arrivals.to_dict(),
            "durations": {name: stage.to_dict() for name, stage in self.durations.items()},
            "patience_fit": self.patience_fit and self.patience_fit.to_dict(),
            "warnings": list(self.warnings),
            "reading": self.reading.to_dict(),
            "units": {"time": "minute", "rate": "per minute"},
        }

    def to_frame(self) -> pd.DataFrame:
        """One row an estimate, with the ends of its 95% interval."""
        rows = {"arrival_rate": asdict(self.arrivals.rate)}
        for name, stage in self.durations.items():
            rows[name] = {**asdict(stage.mean), "cv": stage.cv, "shape": str(stage.shape)}
        if self.patience_fit:
            rows["patience"] = asdict(self.patience_fit.mean)
        return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="quantity"))

    def plot(self) -> Figure:
        """Draw the arrival profile, each duration against its fits, and patience."""
        from callblend.fitting.plot import plot_fit

        return plot_fit(self)

    def __str__(self) -> str:
        return as_text(self)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def _modelled(self) -> dict[str, StageFit]:
        """The three stages, or else the whole call."""
        stages = {name: fit for name, fit in self.durations.items() if name != "handle_time"}
        return stages or dict(self.durations)

    def _means(self) -> dict[str, float]:
        return {name: stage.mean.value for name, stage in self._modelled().items()}

    def _warnings(self) -> Iterator[str]:
        for name, stage in self._modelled().items():
            subject = STAGE_NAMES[name].lower()
            if not stage.shape.is_exponential:
                best = stage.fits.get(stage.shape.family)
                rough = ", itself a rough fit" if best and is_poor(best) else ""
                yield (
                    f"The exponential assumption is poor for the {subject}, so exact figures are "
                    f"only a guide. The scenario simulates it as {stage.shape}{rough}."
                )
            elif not stage.fits:
                yield f"The {subject} has too few distinct values to test; it stays exponential."
        if self.patience_fit and self.patience_fit.is_poor:
            yield (
                "The exponential assumption is poor for patience: the rate of hanging up varies "
                f"{self.patience_fit.rate_ratio:.2g}-fold with the time waited. The mean suits "
                "waits like those in this log."
            )
        total = sum(self._means().values())
        if abs(total / self.handle_time - 1) > 0.02:
            yield (
                f"The stages add up to {format_duration(total)}, but the handle time is "
                f"{format_duration(self.handle_time)}. The scenario uses the stages."
            )


def fit(calls: TableSource, **options: Unpack[ReadOptions]) -> Fit:
    """Estimate arrivals, the length and shape of calls, and patience from a log with a row a call.

    Args:
        calls: A text file, a workbook or a DataFrame. Bare numbers in it are seconds, unless a
            header or `duration_unit` says otherwise.
        options: `columns` names the column for any of the roles date, arrival, wait, handle,
            before, break, after, queue and channel, as in `{"handle": "Talk+Hold"}`. The others
            settle what a file leaves open: `queue`, `channel`, `date_order`, `decimal`,
            `duration_unit`, `time_zone`, `encoding` and `sheet`.
    """
    log = read_call_log(calls, **options)
    return Fit(
        answered=int(log.answered.sum()),
        abandoned=int((~log.answered).sum()),
        skipped=log.skipped,
        arrivals=fit_arrivals(log.arrivals, log.zone),
        # A call whose handle time rounds to zero does not count as answered.
        durations={
            name: fit_stage(seconds / 60, zeros_seen=name != "handle_time")
            for name, seconds in log.durations.items()
        },
        patience_fit=fit_patience(log.waits / 60, log.answered),
        reading=log.reading,
        path=Path(calls).expanduser().absolute() if isinstance(calls, str | PathLike) else None,
    )
