"""The form's fields. Each is an option of the command line, in a planner's words and units."""

from dataclasses import dataclass
from decimal import Decimal

from callblend.common.units import is_bare, parse_number


@dataclass(frozen=True)
class Unit:
    """What a bare number means in a field. On the command line it would mean something else.

    Attributes:
        label: The unit as it stands beside the number.
        suffix: The unit as the command line spells it.
        scale: How many of this unit make the command line's bare 1.
        remedy: What to say of text that cannot be used.
    """

    label: str
    suffix: str
    scale: int
    remedy: str

    def word(self, typed: str) -> str:
        """`180s` for 180. Text with a unit of its own, such as `3:00`, stays as it is."""
        return typed + self.suffix if is_bare(typed) else typed

    def typed(self, word: str) -> str:
        """The reverse: 180 for `180s`, and for the command line's bare `3`."""
        if is_bare(word):
            # In binary, 0.07 × 100 is 7.000000000000001.
            return f"{(Decimal(repr(parse_number('', word))) * self.scale).normalize():f}"
        number = word.removesuffix(self.suffix).strip()
        return number if is_bare(number) else word


SECONDS = Unit("seconds", "s", 60, "Give seconds above 0, or a time such as 3:00 or 3min.")
SECONDS_OR_ZERO = Unit("seconds", "s", 60, "Give seconds, or a time such as 0:30 or 1min.")
PERCENT = Unit("%", "%", 100, "Give a percentage from 0 to 100.")
AN_HOUR = Unit("an hour", "/h", 60, "Give a number an hour, or a rate such as 100/30min.")

_PLAN, _COMPARE, _BOTH = ("plan",), ("compare",), ("plan", "compare")


@dataclass(frozen=True)
class Field:
    """One input.

    Attributes:
        option: The option that it gives.
        label: Its name on the page, and in messages.
        hint: A line below it.
        unit: What a bare number means; None if it means the same as on the command line.
        empty: What leaving it empty means.
        commands: The commands whose forms have it.
        required: The commands that cannot do without it.
        value: What it holds at first.
        way: "whole" or "stages" if it belongs to one of the two ways to describe a call.
        alias: Its name in the form, if another field gives the same option.
    """

    option: str
    label: str
    hint: str = ""
    unit: Unit | None = None
    empty: str = ""
    commands: tuple[str, ...] = _BOTH
    required: tuple[str, ...] = ()
    value: str = ""
    way: str = ""
    alias: str = ""

    @property
    def name(self) -> str:
        """Its name in the form."""
        return self.alias or self.option


@dataclass(frozen=True)
class Section:
    """Fields under a heading. Those in `more` are folded away under `more_label`."""

    title: str
    fields: tuple[Field, ...]
    more_label: str = ""
    more: tuple[Field, ...] = ()

    @property
    def commands(self) -> list[str]:
        """The commands whose forms have it."""
        return sorted({command for field in self.fields for command in field.commands})


_INTERVAL = (
    Field("agents", "Agents on duty", commands=_COMPARE, required=_COMPARE),
    Field("arrival_rate", "Calls offered", "", AN_HOUR, commands=_COMPARE, required=_COMPARE),
)
_BREAK = "The caller is busy alone, say rebooting a modem. Not an agent's rest."
_CALLS = (
    Field(
        "handle_time",
        "Handle time",
        "Talk, hold and wrap-up. A forecast's own handle times come first.",
        SECONDS,
        required=_COMPARE,
        way="whole",
    ),
    Field("break_share", "Break in a call", _BREAK, PERCENT, "none", way="whole"),
    Field("before_break", "First talk", "", SECONDS, required=_BOTH, way="stages"),
    Field("break_time", "Break", _BREAK, SECONDS_OR_ZERO, required=_BOTH, way="stages"),
    Field("after_break", "Second talk", "", SECONDS_OR_ZERO, required=_BOTH, way="stages"),
    Field("patience", "Patience", "Mean wait before hanging up.", SECONDS, "endless"),
)
_SHAPE = "exponential, deterministic, lognormal:0.7 or gamma:0.5."
_SHAPES = (
    Field("stages", "Shape of calls", _SHAPE, empty="exponential"),
    Field("patience_shape", "Shape of patience", empty="exponential"),
)
_JOBS = (
    Field("job_time", "Job time", "One email or other outbound job.", SECONDS, required=_BOTH),
    Field("backlog", "Backlog", "Jobs waiting at opening.", empty="endless", commands=_PLAN),
    Field(
        "switch_time",
        "Switch time",
        "To put a job aside for a caller. If empty, a job is finished first.",
        SECONDS_OR_ZERO,
        "never",
    ),
    Field(
        "due",
        "Jobs due",
        "90/4h is 90% of the forecast's jobs within 4 open hours.",
        empty="any time",
        commands=_PLAN,
    ),
)
_MORE_ON_JOBS = (
    Field("min_throughput", "Least jobs", "In every interval.", AN_HOUR, "none", _PLAN),
    Field("jobs", "Shape of jobs", _SHAPE, empty="exponential"),
)
_TARGETS = (
    Field("service_level", "Service level", "80/20 is 80% within 20 seconds.", value="80/20"),
    Field("max_occupancy", "Most occupancy", "Time on calls and jobs.", PERCENT, "no limit"),
)
_MORE_TARGETS = (
    Field("max_wait", "Longest mean wait", "Over all callers.", SECONDS, "no limit"),
    Field("max_abandon", "Most abandoned", "Needs a patience.", PERCENT, "no limit"),
    Field("max_delay_probability", "Most delayed", "Callers who wait at all.", PERCENT, "no limit"),
    Field(
        "max_return_wait",
        "Longest mid-call wait",
        "Mean wait for the agent after the break.",
        SECONDS_OR_ZERO,
        "no limit",
    ),
)
_STAFFING = (
    Field("shrinkage", "Shrinkage", "Scheduled but not on duty.", PERCENT, "none", _PLAN),
    Field("shifts", "Shifts", "Their lengths, such as 8h, 4h.", empty="none", commands=_PLAN),
)
_MORE_ON_STAFFING = (
    Field(
        "forecast_error",
        "Forecast error",
        "Standard deviation of a day's calls.",
        PERCENT,
        "none",
        _PLAN,
    ),
    Field(
        "agents",
        "Fixed agents",
        "On duty wherever the forecast gives none.",
        empty="the fewest",
        commands=_PLAN,
        alias="fixed_agents",
    ),
)
_SEED = Field("seed", "Seed", "The same seed gives the same simulation.", empty="0")
_TIME_LIMIT = Field(
    "time_limit", "Time limit", "Stop with the best so far.", SECONDS, "none", _COMPARE
)

SECTIONS = (
    Section("The interval", _INTERVAL),
    Section("Calls", _CALLS, "More about calls", _SHAPES),
    Section("Jobs", _JOBS, "More about jobs", _MORE_ON_JOBS),
    Section("Targets", _TARGETS, "More targets", _MORE_TARGETS),
    Section("Staffing", _STAFFING, "More about staffing", _MORE_ON_STAFFING),
    Section("", (), "Calculation", (_SEED, _TIME_LIMIT)),
)
TARGET_FIELDS = (*_TARGETS, *_MORE_TARGETS)

# The choices on how to read a file, by option. A column's is named `column.ROLE` in the form.
READING_LABELS = {
    "sheet": "Sheet",
    "queue": "Queue",
    "channel": "Channel",
    "day": "Day",
    "interval": "Interval length",
    "date_order": "Date order",
    "decimal": "Decimal mark",
    "duration_unit": "Unit of durations",
    "preset": "Phone system",
    "time_zone": "Time zone",
    "encoding": "Encoding",
    "status": "Meanings of statuses",
    "direction": "Meanings of directions",
    "outbound_jobs": "Outbound rows",
}
_ONLY_FORECASTS, _ONLY_LOGS = {"day", "interval"}, {"status", "direction", "outbound_jobs"}
_READING = {
    "read": READING_LABELS.keys() - _ONLY_LOGS,
    "plan": READING_LABELS.keys() - _ONLY_LOGS,
    "fit": READING_LABELS.keys() - _ONLY_FORECASTS,
}
ROLE_LABELS = {
    "handle": "Handle time",
    "before": "First talk",
    "after": "Second talk",
    "length": "Length of a row",
    "cumulative": "Running total of calls",
    "handled": "Calls handled",
    "jobs": "Jobs arriving",
    "segment": "Skill or language",
    "queued": "Time queued",
    "answer": "Time answered",
    "duration": "Whole duration",
    "wrapup": "Wrap-up",
    "id": "Call ID",
}


def fields_of(command: str) -> list[Field]:
    """The fields of a command's form, in the page's order."""
    every = (field for section in SECTIONS for field in (*section.fields, *section.more))
    return [field for field in every if command in field.commands]


def reading_options(command: str) -> list[str]:
    """The options, beside `column`, that say how a command reads its file."""
    return [name for name in READING_LABELS if name in _READING.get(command, ())]


def role_label(role: str) -> str:
    """The page's name for the role of a column."""
    return ROLE_LABELS.get(role, role.capitalize())
