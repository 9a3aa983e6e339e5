"""The share of the agents' time that each activity takes: E(agents in it) / agents."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from callblend.common.checks import expect
from callblend.display.tabular import Tabular
from callblend.inspection.coordinates import ACTIVITIES, coordinates_of
from callblend.inspection.visits import long_run
from mdp.center import CallCenter
from mdp.errors import InputError
from mdp.stationary import SteadyState
from policies.base import Policy
from policies.model_pm import ModelPM

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AgentTime(Tabular):
    """Where the agents' time goes.

    `to_frame` has a row for each `policy`, with a column for each activity. A row adds up to 1.
    If the center takes time to put a job aside, `switching` is that time between calls and
    `caller_back` that time after a break. No work on jobs is done in either.

    Attributes:
        center: The center, as given.
        error: An estimate of the shares' numerical error, relative to all of the time.
    """

    error: float

    def plot(self) -> Figure:
        """Draw a bar for each policy."""
        from callblend.inspection.agent_time_plot import plot_agent_time

        return plot_agent_time(self)


def agent_time(center: CallCenter, policies: Policy | Mapping[str, Policy]) -> AgentTime:
    """The share of the agents' time that goes to each activity.

    Args:
        center: The call center.
        policies: Any policy under which the queue is stable, `ModelPM` too; or several, by name.
    """
    expect(center=(center, CallCenter))
    if not isinstance(policies, Mapping):
        expect(policies=(policies, Policy))
        policies = {type(policies).__name__: policies}
    if not policies:
        raise InputError("policies is empty: give a policy, or several by name")
    expect(**{f"policies[{name!r}]": (policy, Policy) for name, policy in policies.items()})
    rows, errors = [], []
    for name, policy in policies.items():
        state = long_run(center, policy, repr(name))
        rows.append({"policy": str(name), **time_shares(policy, state)})
        errors.append(state.error)
    return AgentTime(center=center, error=max(errors), _frame=pd.DataFrame(rows))


def time_shares(policy: Policy, state: SteadyState) -> dict[str, float]:
    """By activity, its share of the time in the stationary distribution of a policy."""
    center, counts = state.chain.center, state.chain.space.counts()
    shares = {
        name: float(getattr(counts, name) @ state.distribution) / center.agents
        for name in coordinates_of(center)
        if name in ACTIVITIES
    }
    if isinstance(policy, ModelPM) and center.has_break:
        # Its chain counts every agent in a break as idle. A share q of them is on jobs.
        in_break = shares["idle_in_break"]
        shares.update(idle_in_break=(1 - policy.q) * in_break, on_job_in_break=policy.q * in_break)
    if center.switch_time:
        # One agent on a job between calls is putting it aside for each call that waits.
        switching = np.minimum(counts.waiting, counts.on_job_between) @ state.distribution
        shares["switching"] = float(switching) / center.agents
        shares["on_job_between"] -= shares["switching"]
    return shares
