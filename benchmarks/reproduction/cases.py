"""The centers and targets of the paper's figures. Times are in minutes and rates per minute.

Where a caption leaves a parameter open, `ours` says what we chose, and the figure repeats it.
"""

from dataclasses import dataclass, field

import callblend as cb

Rates = tuple[float, float, float, float]

STANDARD: Rates = (2, 1, 3, 1)
ONE_MINUTE = cb.Targets(max_wait=1)
_LONG_BREAKS: Rates = (0.2, 2, 0.1, 2)


def center_at(
    agents: int, arrival_rate: float, rates: Rates = STANDARD, patience: float | None = None
) -> cb.CallCenter:
    return cb.CallCenter.from_rates(
        agents=agents, arrival_rate=arrival_rate, rates=rates, patience=patience
    )


@dataclass(frozen=True)
class Panel:
    """One panel of a figure: a center and its targets, along the arrival rate.

    Attributes:
        name: As in the paper: "10a".
        ours: Which of the parameters the paper does not give.
        order: In a panel of Models 1 to 4, their order as the paper's text describes it.
        span: In a panel of the best (p, q), the arrival rates to show; by default, from below the
            last at which Model 4 meets the targets to the last at which Model 1 does.
        feature: What sets the panel apart from the Markov model.
    """

    name: str
    agents: int
    targets: cb.Targets = ONE_MINUTE
    rates: Rates = STANDARD
    patience: float | None = None
    conditions: cb.Conditions = field(default_factory=cb.Conditions)
    ours: str = ""
    order: tuple[int, ...] = ()
    span: tuple[float, float] | None = None
    feature: str = ""

    @property
    def figure(self) -> int:
        return int(self.name[:-1])

    @property
    def evidence(self) -> str:
        return "exact" if self.conditions.is_markovian else "simulated"

    def at(self, arrival_rate: float) -> cb.CallCenter:
        return center_at(self.agents, arrival_rate, self.rates, self.patience)

    def describe(self) -> str:
        parts = [f"s = {self.agents}", f"μ = ({', '.join(f'{rate:g}' for rate in self.rates)})"]
        if self.patience:
            parts.append(f"γ = {1 / self.patience:g}")
        return ", ".join([*parts, *filter(None, [self.feature]), _limits(self.targets)])


def _limits(targets: cb.Targets) -> str:
    limits = []
    if targets.max_wait:
        limits.append(f"E(W) ≤ {targets.max_wait:g}")
    if targets.max_delay_probability:
        limits.append(f"P(W > 0) ≤ {targets.max_delay_probability:.0%}")
    if targets.max_abandon:
        limits.append(f"abandonment ≤ {targets.max_abandon:.0%}")
    if targets.service_level:
        limits.append(f"P(W < {targets.within:g}) ≥ {targets.service_level:.0%}")
    return ", ".join(limits)


def _wait(minutes: float) -> cb.Targets:
    return cb.Targets(max_wait=minutes)


def _level(share: float) -> cb.Targets:
    return cb.Targets(service_level=share, within=1)


def _simulated(
    name: str, feature: str, conditions: cb.Conditions, span: tuple[float, float]
) -> Panel:
    return Panel(name, 10, conditions=conditions, span=span, feature=feature)


_BOTH = "μ and the target"
MODEL_PANELS = (
    Panel("5a", 1, _wait(2), ours=_BOTH, order=(4, 2, 1)),
    Panel("5b", 1, _wait(1), ours=_BOTH, order=(4, 2, 3, 1)),
    Panel("5c", 1, _wait(25), _LONG_BREAKS, ours=_BOTH, order=(4, 3, 2, 1)),
    Panel("5d", 1, _wait(21.5), _LONG_BREAKS, ours=_BOTH, order=(4, 2, 3, 2, 1)),
    Panel("6a", 1, _level(0.7), ours=_BOTH, order=(4, 2, 3, 1)),
    Panel("6b", 1, _level(0.2), (1, 10, 0.5, 10), ours=_BOTH, order=(4, 3, 2, 1)),
    Panel("10b", 10, order=(4, 2, 1)),
)

# Figure 7 is drawn at one arrival rate for each panel.
ZONE_PANELS = (
    (Panel("7a", 1, _wait(8), ours="all"), 0.3),
    (Panel("7b", 1, _wait(1), ours="all"), 0.11),
)

_FEW_ABANDON = cb.Targets(max_abandon=0.05)
POLICY_PANELS = (
    Panel("8a", 1, ours="μ"),
    Panel("8b", 1, rates=(4, 2, 1, 2), ours="μ"),
    Panel("9a", 1, _level(0.8), ours="μ"),
    Panel("9b", 1, _level(0.8), (4, 2, 1, 2), ours="μ"),
    Panel("10a", 10),
    _simulated("11a", "fixed stages", cb.Conditions(stages="deterministic"), (2.98, 3.91)),
    _simulated("11b", "lognormal, cv = 2", cb.Conditions(stages="lognormal:2"), (2.8, 3.65)),
    _simulated("12a", "a = 0.5λ, f = 0.1", cb.Conditions(amplitude=0.5), (2.35, 3.12)),
    _simulated("12b", "a = 0.8λ, f = 0.1", cb.Conditions(amplitude=0.8), (1.97, 2.64)),
    Panel("13a", 10, _FEW_ABANDON, patience=10, ours="γ"),
    Panel("13b", 10, _FEW_ABANDON, patience=2, ours="γ"),
)

# Cases outside the paper's figures, each with its arrival rate.
OFF_THE_EDGES = (
    (Panel("", 2, _wait(0.6), (1, 2, 1, 1), patience=2), 0.5),
    (Panel("", 1, cb.Targets(max_wait=1.3, max_delay_probability=0.7)), 0.15),
)
