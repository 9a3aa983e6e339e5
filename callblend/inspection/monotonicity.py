"""Whether a start's probability moves one way only along each coordinate.

Two states are neighbors if both offer the start, both are visited, and the second has one more in
the coordinate. With Δ the change in the probability from first to second, a pair weighs

    |Δ| · (the rarer state's share of the decisions),

the share of the decisions that would have to change to make the two agree. The heavier of the
rising and the falling pairs set the direction, and the others are the violations.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from callblend.display.tabular import Tabular
from callblend.inspection.coordinates import ROUNDING, Action

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = {
    "action": str,
    "coordinate": str,
    "direction": str,
    "monotone": bool,
    "pairs": int,
    "violations": int,
    "weight": float,
    "violation_weight": float,
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Monotonicity(Tabular):
    """A test of each start along each coordinate.

    `to_frame` has a row for each `action` and `coordinate` with neighbors to compare: the
    `direction` ("rises", "falls" or "flat"), whether it is `monotone`, the numbers of `pairs` and
    `violations`, the `weight` of the pairs that move in the direction, and the `violation_weight`
    of those that move against it.

    Attributes:
        center: The center.
        against: The activity that gives up an agent when another gains one.
    """

    against: str

    def plot(self) -> Figure:
        """Draw the weights of the rising and the falling pairs, side by side."""
        from callblend.inspection.monotonicity_plot import plot_monotonicity

        return plot_monotonicity(self)


def compare_neighbors(
    offers: Mapping[Action, pd.DataFrame], coordinates: Sequence[str], against: str
) -> pd.DataFrame:
    """The rows of a `Monotonicity`, from `visits.choices` for each start."""
    counts = [name for name in coordinates if name != "queue"]
    rows = []
    for action, choices in offers.items():
        states = choices[[*counts, "probability", "share"]]
        for name in (name for name in coordinates if name != against):
            pairs = _one_more(states, name, against).merge(states, on=counts, suffixes=("", "_up"))
            if len(pairs):
                rows.append((action, name, *_verdict(pairs)))
    return pd.DataFrame(rows, columns=[*_COLUMNS]).astype(_COLUMNS)


def _one_more(states: pd.DataFrame, name: str, against: str) -> pd.DataFrame:
    """Each state's neighbor. One that is no state will match none."""
    steps: dict[str, Any] = {name: 1} if name == "waiting" else {name: 1, against: -1}
    if name == "queue":
        answered = (states["idle"] > 0).astype(int)
        steps = {"waiting": 1 - answered, "idle": -answered, "first_talk": answered}
    return states.assign(**{count: states[count] + step for count, step in steps.items()})


def _verdict(pairs: pd.DataFrame) -> tuple[str, bool, int, int, float, float]:
    change = (pairs["probability_up"] - pairs["probability"]).to_numpy()
    weights = np.abs(change) * pairs[["share", "share_up"]].min(axis=1).to_numpy()
    moves = {"rises": weights[change > ROUNDING], "falls": weights[change < -ROUNDING]}
    (_, violations), (direction, agreeing) = sorted(moves.items(), key=lambda move: move[1].sum())
    return (
        direction if len(agreeing) else "flat",
        len(violations) == 0,
        len(pairs),
        len(violations),
        agreeing.sum(),
        violations.sum(),
    )
