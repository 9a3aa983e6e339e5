"""The words that the plots of a policy's structure share."""

from matplotlib.axes import Axes

from callblend.common.units import format_count, format_number
from mdp.center import CallCenter

STARTS = {"between": "Jobs between calls", "in_break": "Jobs in a break"}
NEVER_OFFERED = "This decision practically never comes up"

_COORDINATES = {
    "queue": "Calls waiting less agents idle",
    "waiting": "Calls waiting",
    "idle": "Agents idle",
    "first_talk": "Agents in the first talk",
    "idle_in_break": "Agents idle in a break",
    "on_job_in_break": "Agents on a job in a break",
    "caller_back": "Agents on a job, caller back",
    "second_talk": "Agents in the second talk",
    "on_job_between": "Agents on a job between calls",
}


def coordinate_label(center: CallCenter, name: str) -> str:
    """A coordinate's name on an axis."""
    if name == "first_talk" and not center.has_break:
        return "Agents on a call"
    if name == "caller_back" and center.switch_time is not None:
        return "Agents putting a job aside, caller back"
    return _COORDINATES[name]


def center_label(center: CallCenter) -> str:
    """`5 agents, 1.55 calls a minute`."""
    calls = format_number(center.arrival_rate)
    return f"{format_count(center.agents, 'agent')}, {calls} call{'s' * (calls != '1')} a minute"


def say_instead(axes: Axes, sentence: str) -> None:
    """Fill a panel that has nothing to draw with the reason."""
    axes.text(0.5, 0.5, sentence, ha="center", va="center", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
