"""What a policy does, and where: tools for studying the optimum beside the simple rules.

Times are in minutes and rates per minute. docs/structure.md has the definitions.
"""

from callblend.structure.activities import AgentTime, agent_time
from callblend.structure.maps import ActionMap, SwitchingCurve
from callblend.structure.monotonicity import Monotonicity
from callblend.structure.states import Decisions, decisions
from callblend.structure.tradeoff import Frontier, frontier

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
