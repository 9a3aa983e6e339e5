"""A policy at a glance: where it starts jobs, and where the agents' time goes."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from callblend.display.labels import center_label
from callblend.display.style import new_figure
from callblend.inspection.agent_time import time_shares
from callblend.inspection.agent_time_plot import draw_agent_time
from callblend.inspection.coordinates import Action, actions_of
from callblend.inspection.decisions import Decisions, decisions_of
from callblend.inspection.maps import ActionMap
from callblend.inspection.maps_plot import KEY, add_key, draw_map
from callblend.inspection.visits import long_run
from mdp.center import CallCenter
from policies.base import Policy, StatePolicy
from policies.table import PolicyTable

# Candidates for a map's second axis, of which the first wins a tie. The counts in a break are left
# out: they mostly record what the policy has just decided, and would pass for its reasons.
_SECOND_AXES = ("second_talk", "first_talk", "on_job_between")


def plot_policy(center: CallCenter, policy: Policy) -> Figure:
    """A map of each start above the agents' time. Model PM ignores the state, so it has no map."""
    state = long_run(center, policy)
    if isinstance(policy, StatePolicy):
        columns = len(actions_of(center))
        figure, (maps, below) = new_figure(
            2, columns, size=(10, 6), height_ratios=(9, 1), squeeze=False
        )
        _draw_maps(figure, maps, decisions_of(policy, state))
        time = figure.add_subplot(below[0].get_gridspec()[1, :])
        time.spines[["top", "right"]].set_visible(False)
        for unused in below:
            unused.remove()
        time.set_title(f"{KEY}\n", fontsize=9)
    else:
        figure, time = new_figure(size=(10, 2.3))
    draw_agent_time(time, pd.DataFrame([time_shares(policy, state)]))
    figure.suptitle(_title(center, policy), fontsize=11, wrap=True)
    return figure


def plot_decisions(decisions: Decisions) -> Figure:
    """A map of each start."""
    columns = len(actions_of(decisions.center))
    figure, (maps,) = new_figure(1, columns, size=(5 + 2.5 * columns, 4.6), squeeze=False)
    _draw_maps(figure, maps, decisions)
    figure.suptitle(_title(decisions.center, decisions.policy), fontsize=11, wrap=True)
    figure.supxlabel(KEY, fontsize=9)
    return figure


def _draw_maps(figure: Figure, panels: Sequence[Axes], decisions: Decisions) -> None:
    for panel, action in zip(panels, actions_of(decisions.center), strict=True):
        draw_map(panel, _most_telling_map(decisions, action))
    add_key(figure, list(panels))


def _most_telling_map(decisions: Decisions, action: Action) -> ActionMap:
    x = "idle" if action == "between" else "queue"
    seconds = _SECOND_AXES if decisions.center.has_break else ("on_job_between",)
    maps = (decisions.action_map(action, x=x, y=y) for y in seconds)
    return max(maps, key=lambda candidate: round(candidate.agreement, 6))


def _title(center: CallCenter, policy: Policy) -> str:
    # A table's own sentence gives its size and its queue cap, which say nothing of its structure.
    rule = "" if isinstance(policy, PolicyTable) else f"\n{policy.describe(center)}"
    return f"When agents start jobs: {center_label(center)}{rule}"
