"""What a policy does, and where: tools for studying the optimum beside the simple rules.

Times are in minutes and rates per minute. docs/guides/structure.md has the definitions.
"""

from callblend.inspection.agent_time import AgentTime, agent_time
from callblend.inspection.decisions import Decisions, decisions
from callblend.inspection.maps import ActionMap, SwitchingCurve
from callblend.inspection.monotonicity import Monotonicity
from callblend.sweeps.frontier import Frontier, frontier

__all__ = [
    "ActionMap",
    "AgentTime",
    "Decisions",
    "Frontier",
    "Monotonicity",
    "SwitchingCurve",
    "agent_time",
    "decisions",
    "frontier",
]
