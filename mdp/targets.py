"""The service that callers are promised."""

from dataclasses import astuple, dataclass

from mdp.errors import InputError, number, positive
from mdp.figures import Figures

# Exact figures are good to about 1e-10, so a smaller excess than this is rounding.
ROUNDING = 1e-9
_SMALLEST_SHARE = 1e-6


@dataclass(frozen=True, kw_only=True)
class Targets:
    """Limits on the callers' experience, in any combination.

    Attributes:
        max_wait: Largest mean time in the queue over all callers, in minutes.
        max_delay_probability: Largest share of callers who wait at all.
        max_abandon: Largest share of callers who abandon.
        service_level: Least share of all callers answered within `within` minutes.
            "80/20" is `service_level=0.8, within=20 / 60`.
        within: The time of the service level. Alone, it only adds that figure to results.
    """

    max_wait: float | None = None
    max_delay_probability: float | None = None
    max_abandon: float | None = None
    service_level: float | None = None
    within: float | None = None

    def __post_init__(self) -> None:
        if self.max_wait is not None:
            object.__setattr__(self, "max_wait", positive("max_wait", self.max_wait))
        if self.within is not None:
            object.__setattr__(self, "within", number("within", self.within, 0, 1e9))
        for name, high in (
            ("max_delay_probability", 1),
            ("max_abandon", 1),
            ("service_level", 1 - _SMALLEST_SHARE),
        ):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, number(name, value, _SMALLEST_SHARE, high))
        if self.service_level is not None and self.within is None:
            raise InputError("service_level needs a time: give within, in minutes, beside it")
        if all(limit is None for limit in astuple(self)[:4]):
            raise InputError(
                "no target is given: set max_wait, max_delay_probability, max_abandon "
                "or service_level"
            )

    def usage(self, figures: Figures) -> dict[str, float]:
        """How much of each limit the figures use, by the limit's name: above 1 is a miss."""
        pairs = {
            "max_wait": (figures.mean_wait, self.max_wait),
            "max_delay_probability": (figures.delay_probability, self.max_delay_probability),
            "max_abandon": (figures.abandon_probability, self.max_abandon),
        }
        if self.service_level is not None:
            if figures.service_level is None or figures.within != self.within:
                raise InputError(f"the figures need a service level within {self.within:g} min")
            pairs["service_level"] = (1 - figures.service_level, 1 - self.service_level)
        usage = {name: value / limit for name, (value, limit) in pairs.items() if limit is not None}
        if self.max_delay_probability == 1:
            usage["max_delay_probability"] = 0.0  # even delaying everybody leaves it slack
        return usage

    def met_by(self, figures: Figures) -> bool:
        """Whether the queue is stable and every limit holds."""
        return figures.stable and max(self.usage(figures).values()) <= 1 + ROUNDING
