"""What the results of this package share: one tidy table, which a notebook shows."""

from dataclasses import dataclass

import pandas as pd

from mdp.center import CallCenter


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Tabular:
    """A table about a center."""

    center: CallCenter
    _frame: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """The table, as a copy that is yours to change."""
        return self._frame.copy()

    def __repr__(self) -> str:
        return self._frame.to_string(index=False, max_rows=30, float_format=_short)

    def _repr_html_(self) -> str:
        return self._frame.to_html(index=False, max_rows=30, float_format=_short, border=0)


def _short(value: float) -> str:
    return f"{value:.4g}"
