"""A policy's decisions, state by state, and the views of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from callblend.common.checks import expect
from callblend.display.tabular import Tabular
from callblend.inspection.coordinates import (
    ACTIVITIES,
    ROUNDING,
    Action,
    actions_of,
    check_names,
    coordinates_of,
)
from callblend.inspection.maps import ActionMap, SwitchingCurve, average_by_cell, switch_by_row
from callblend.inspection.monotonicity import Monotonicity, compare_neighbors
from callblend.inspection.visits import choices, long_run, visited_states
from mdp.center import CallCenter
from mdp.errors import InputError, number
from mdp.stationary import SteadyState
from policies.base import Policy, StatePolicy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Ten times the gap at which `solve` stops, and far above the probability of its queue cap.
NEGLIGIBLE = 1e-5


def decisions(center: CallCenter, policy: Policy, *, negligible: float = NEGLIGIBLE) -> Decisions:
    """What a policy does in the states that it visits.

    Args:
        center: The call center.
        policy: The table of a solution, or a threshold rule. The queue must be stable under it.
        negligible: The rarest states, which together have this share of all entries, are left
            out. What a solver chose there barely changes the throughput, so it may be anything.
    """
    expect(center=(center, CallCenter), policy=(policy, Policy))
    if not isinstance(policy, StatePolicy):
        raise InputError(
            "policy is Model PM, whose agents start jobs at random, whatever the state: "
            "give a table or a threshold rule, or use agent_time"
        )
    negligible = number("negligible", negligible, 1e-9, 0.1)
    return decisions_of(policy, long_run(center, policy), negligible)


def decisions_of(policy: Policy, state: SteadyState, negligible: float = NEGLIGIBLE) -> Decisions:
    """The decisions of a policy whose stationary distribution is at hand."""
    states = visited_states(state, negligible)
    listed = states[~states["pooled"]].drop(columns="pooled").reset_index(drop=True)
    return Decisions(
        center=state.chain.center,
        policy=policy,
        coverage=float(listed["entry_share"].sum()),
        error=state.error,
        _frame=listed,
        _pooled=states[states["pooled"]].drop(columns="pooled"),
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Decisions(Tabular):
    """The states that a policy visits, and what it does in each.

    `to_frame` has a row a state: its coordinates; `entries` a minute, `entry_share` and
    `time_share`; the probabilities `between`, `in_break` and `rest` of the draw on entering it;
    and `any_between` and `any_in_break`, those of at least one such start before the policy rests.

    Attributes:
        center: The center, as given.
        policy: The policy, as given.
        coverage: The share of all entries that the rows hold. The others are in negligible
            states, or in queues well past the last change of decision.
        error: An estimate of the relative numerical error of the long-run means.
    """

    policy: Policy
    coverage: float
    error: float
    _pooled: pd.DataFrame

    def action_map(self, action: Action, *, x: str, y: str) -> ActionMap:
        """The probability of a start over two coordinates, averaged over visits to the others.

        Args:
            action: "between" or "in_break". Only states with an agent free for it count.
            x: "queue" (calls waiting less agents idle), "waiting", "idle", "first_talk",
                "idle_in_break", "on_job_in_break", "caller_back", "second_talk" or
                "on_job_between".
            y: Another of those.
        """
        cells = average_by_cell(self._choices(action, x=x, y=y), x, y)
        return ActionMap(center=self.center, action=action, x=x, y=y, _frame=cells)

    def switching_curve(self, action: Action, *, along: str, by: str) -> SwitchingCurve:
        """Where, along one coordinate, the policy turns from starting to resting.

        Args:
            action: "between" or "in_break".
            along: The coordinate that has the threshold, as in `action_map`.
            by: The coordinate that the threshold depends on.
        """
        cells = average_by_cell(self._choices(action, along=along, by=by), along, by)
        starts_below, rows = switch_by_row(cells, along, by)
        return SwitchingCurve(
            center=self.center,
            action=action,
            along=along,
            by=by,
            starts_below=starts_below,
            _frame=rows,
        )

    def randomized(self) -> pd.DataFrame:
        """The rows of the states whose draw has more than one outcome, most entered first."""
        certain = self._frame[["between", "in_break", "rest"]].max(axis=1) >= 1 - ROUNDING
        return self._frame[~certain].sort_values("entries", ascending=False, ignore_index=True)

    def monotonicity(self, *, against: str = "first_talk") -> Monotonicity:
        """Whether each start grows only more, or only less, likely along each coordinate.

        Args:
            against: The agents are a fixed number, so one more in an activity is one fewer in
                this one. One more in the queue is always an arrival.
        """
        names = coordinates_of(self.center)
        check_names(self.center, [name for name in names if name in ACTIVITIES], against=against)
        offers = {action: choices(self._frame, action) for action in actions_of(self.center)}
        rows = compare_neighbors(offers, names, against)
        return Monotonicity(center=self.center, against=against, _frame=rows)

    def plot(self) -> Figure:
        """Draw a map of each start, over the coordinates that explain it best."""
        from callblend.inspection.decisions_plot import plot_decisions

        return plot_decisions(self)

    def _choices(self, action: Action, **axes: str) -> pd.DataFrame:
        check_names(self.center, actions_of(self.center), action=action)
        check_names(self.center, coordinates_of(self.center), **axes)
        # The pooled long queues have no place on an axis of the queue, but count on any other.
        if {"queue", "waiting"} & {*axes.values()}:
            return choices(self._frame, action)
        return choices(pd.concat([self._frame, self._pooled], ignore_index=True), action)
