"""The interface that every policy speaks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from mdp.arrays import Floats
    from mdp.center import CallCenter
    from mdp.states import StateSpace


class Policy(ABC):
    """A rule for when agents start outbound jobs."""

    kind: ClassVar[str]

    @abstractmethod
    def describe(self, center: CallCenter | None = None) -> str:
        """The rule as a plain sentence. Given a center, it leaves out what does not apply there."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The rule's `kind` and its numbers, as strict JSON values."""

    @property
    @abstractmethod
    def _break_share_in_long_queue(self) -> float:
        """The share of breaks spent on jobs however long the queue is. It decides stability."""

    def _check_fits(self, center: CallCenter) -> None:  # noqa: B027
        """Refuse a center that the policy was not made for. Most policies fit any."""


class StatePolicy(Policy):
    """A policy that looks only at the present state.

    After every event, and again after every start, it makes one draw: start a job between calls,
    start a job in a break, or rest until the next event.
    """

    @abstractmethod
    def _starts(self, space: StateSpace) -> tuple[Floats, Floats]:
        """The probability of each of the two starts, in every state of `space`."""

    @abstractmethod
    def _constant_from_queue(self, agents: int) -> float:
        """A number of waiting calls from which a longer queue changes no decision."""
