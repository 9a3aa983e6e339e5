"""A map of each start, over the coordinates that explain it best."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from callblend.display.labels import center_label
from callblend.display.style import new_figure
from callblend.inspection.coordinates import Action, actions_of
from callblend.inspection.maps_plot import KEY, add_key, draw_map
from mdp.center import CallCenter
from policies.base import Policy
from policies.table import PolicyTable

if TYPE_CHECKING:
    from callblend.inspection.decisions import Decisions
    from callblend.inspection.maps import ActionMap

# Candidates for a map's second axis, of which the first wins a tie. The counts in a break are left
# out: they mostly record what the policy has just decided, and would pass for its reasons.
_SECOND_AXES = ("second_talk", "first_talk", "on_job_between")


def plot_decisions(decisions: Decisions) -> Figure:
    """A map of each start."""
    columns = len(actions_of(decisions.center))
    figure, (maps,) = new_figure(1, columns, size=(5 + 2.5 * columns, 4.6), squeeze=False)
    draw_maps(figure, maps, decisions)
    figure.suptitle(policy_title(decisions.center, decisions.policy), fontsize=11, wrap=True)
    figure.supxlabel(KEY, fontsize=9)
    return figure


def draw_maps(figure: Figure, panels: Sequence[Axes], decisions: Decisions) -> None:
    """Each start in its own panel, with one color bar."""
    for panel, action in zip(panels, actions_of(decisions.center), strict=True):
        draw_map(panel, _most_telling_map(decisions, action))
    add_key(figure, list(panels))


def _most_telling_map(decisions: Decisions, action: Action) -> ActionMap:
    x = "idle" if action == "between" else "queue"
    seconds = _SECOND_AXES if decisions.center.has_break else ("on_job_between",)
    maps = (decisions.action_map(action, x=x, y=y) for y in seconds)
    return max(maps, key=lambda candidate: round(candidate.agreement, 6))


def policy_title(center: CallCenter, policy: Policy) -> str:
    """The center and the rule. A table's own sentence says nothing of its structure."""
    rule = "" if isinstance(policy, PolicyTable) else f"\n{policy.describe(center)}"
    return f"When agents start jobs: {center_label(center)}{rule}"
