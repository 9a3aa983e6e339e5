"""When should call center agents do outbound work? Optimal policies, simple rules and bounds.

The names here and in `callblend.formulas` and `callblend.structure` are the public interface.
They load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from callblend.api.results import Comparison as Comparison
    from callblend.api.results import Solution as Solution
    from mdp.center import CallCenter as CallCenter
    from mdp.errors import CallblendError as CallblendError
    from mdp.errors import ConvergenceError as ConvergenceError
    from mdp.errors import InputError as InputError
    from mdp.errors import TooLargeError as TooLargeError
    from mdp.figures import Figures as Figures
    from mdp.targets import Targets as Targets
    from policies.base import Policy as Policy
    from policies.model_pm import ModelPM as ModelPM
    from policies.table import PolicyTable as PolicyTable
    from policies.threshold import Threshold as Threshold

_HOMES = {
    "CallCenter": "mdp.center",
    "CallblendError": "mdp.errors",
    "Comparison": "callblend.api.results",
    "ConvergenceError": "mdp.errors",
    "Figures": "mdp.figures",
    "InputError": "mdp.errors",
    "ModelPM": "policies.model_pm",
    "Policy": "policies.base",
    "PolicyTable": "policies.table",
    "Solution": "callblend.api.results",
    "Targets": "mdp.targets",
    "Threshold": "policies.threshold",
    "TooLargeError": "mdp.errors",
    "compare": "callblend.api.compare",
    "evaluate": "callblend.api.evaluate",
    "fit": "callblend.api.fit",
    "load_policy": "callblend.files.policy",
    "plan": "callblend.api.plan",
    "save_policy": "callblend.files.policy",
    "simulate": "callblend.api.simulate",
    "solve": "callblend.api.solve",
    "sweep": "callblend.api.sweep",
}
_SUBMODULES = ("formulas", "structure")
__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    if name in _SUBMODULES:
        return import_module(f"callblend.{name}")
    raise AttributeError(f"module 'callblend' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*_HOMES, *_SUBMODULES]
