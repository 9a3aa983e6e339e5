"""A result's inputs in words, with their units."""

from callblend.units import format_count, format_duration, format_rate, format_share
from mdp.center import CallCenter
from mdp.targets import Targets


def input_lines(center: CallCenter, targets: Targets | None = None) -> list[tuple[str, str]]:
    """Labels and texts that repeat the center and the targets."""
    size = f"{format_count(center.agents, 'agent')}, {format_rate(center.arrival_rate)}"
    lines = [
        ("Center", f"{size}, load {format_share(center.load, 3)}"),
        ("Call", describe_call(center)),
        ("Job", format_duration(center.job_time)),
    ]
    if center.patience is not None:
        lines.append(("Patience", format_duration(center.patience)))
    return lines if targets is None else [*lines, ("Targets", describe_targets(targets))]


def describe_call(center: CallCenter) -> str:
    """The mean length of a call and of its stages."""
    whole = format_duration(center.handle_time)
    if not center.has_break:
        return f"{whole}, without a break"
    stages = map(format_duration, (center.before_break, center.break_time, center.after_break))
    return "{}: talk {}, break {}, talk {}".format(whole, *stages)


def describe_targets(targets: Targets) -> str:
    """Every limit that is set."""
    limits = []
    if targets.max_wait is not None:
        limits.append(f"mean wait at most {format_duration(targets.max_wait)}")
    if targets.max_delay_probability is not None:
        limits.append(f"at most {format_share(targets.max_delay_probability)} of callers wait")
    if targets.max_abandon is not None:
        limits.append(f"at most {format_share(targets.max_abandon)} abandon")
    if targets.service_level is not None and targets.within is not None:
        level, time = format_share(targets.service_level), format_duration(targets.within)
        limits.append(f"at least {level} answered within {time}")
    return "; ".join(limits)
