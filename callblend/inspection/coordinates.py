"""The names of a state's coordinates, and of the two starts."""

from collections.abc import Collection
from typing import Literal

from callblend.common.units import nearest
from mdp.center import CallCenter
from mdp.errors import InputError
from mdp.states import Counts

Action = Literal["between", "in_break"]

ACTIVITIES = Counts._fields[1:]
_OF_BREAKS = ("idle_in_break", "on_job_in_break", "caller_back", "second_talk")

# By start: the agents who can make it.
STARTERS: dict[Action, str] = {"between": "idle", "in_break": "idle_in_break"}

# A probability this close to 0 or 1, or to another, differs from it by rounding.
ROUNDING = 1e-9


def coordinates_of(center: CallCenter) -> tuple[str, ...]:
    """The signed queue, and the counts that can be other than zero in this center."""
    counts = (name for name in Counts._fields if center.has_break or name not in _OF_BREAKS)
    return ("queue", *counts)


def actions_of(center: CallCenter) -> tuple[Action, ...]:
    """The starts that this center offers."""
    return ("between", "in_break") if center.has_break else ("between",)


def check_names(center: CallCenter, known: Collection[str], **arguments: object) -> None:
    """Each keyword is an argument, whose value must be a different one of `known`."""
    for argument, value in arguments.items():
        if not isinstance(value, str) or value not in known:
            remedy = f"give one of {', '.join(known)}"
            if not center.has_break and str(value) in (*_OF_BREAKS, "in_break"):
                remedy = f"calls have no break here, so {remedy}"
            elif guess := nearest(str(value), known):
                remedy = f"did you mean {guess}?"
            raise InputError(f"{argument} is {value!r}: {remedy}")
    if len(set(arguments.values())) < len(arguments):
        raise InputError(f"{' and '.join(arguments)} are both {value!r}: give two coordinates")
