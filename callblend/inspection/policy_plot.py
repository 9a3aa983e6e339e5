"""A policy at a glance: where it starts jobs, and where the agents' time goes."""

import pandas as pd
from matplotlib.figure import Figure

from callblend.display.style import new_figure
from callblend.inspection.agent_time import time_shares
from callblend.inspection.agent_time_plot import draw_agent_time
from callblend.inspection.coordinates import actions_of
from callblend.inspection.decisions import decisions_of
from callblend.inspection.decisions_plot import draw_maps, policy_title
from callblend.inspection.maps_plot import KEY
from callblend.inspection.visits import long_run
from mdp.center import CallCenter
from policies.base import Policy, StatePolicy


def plot_policy(center: CallCenter, policy: Policy) -> Figure:
    """A map of each start above the agents' time. Model PM ignores the state, so it has no map."""
    state = long_run(center, policy)
    if isinstance(policy, StatePolicy):
        columns = len(actions_of(center))
        figure, (maps, below) = new_figure(
            2, columns, size=(10, 6), height_ratios=(9, 1), squeeze=False
        )
        draw_maps(figure, maps, decisions_of(policy, state))
        time = figure.add_subplot(below[0].get_gridspec()[1, :])
        time.spines[["top", "right"]].set_visible(False)
        for unused in below:
            unused.remove()
        time.set_title(f"{KEY}\n", fontsize=9)
    else:
        figure, time = new_figure(size=(10, 2.3))
    draw_agent_time(time, pd.DataFrame([time_shares(policy, state)]))
    figure.suptitle(policy_title(center, policy), fontsize=11, wrap=True)
    return figure
