"""A kept result beside a new one. The browser keeps the summary, and sends it back."""

import json
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

from callblend.web.commands import Task
from callblend.web.fields import READING_LABELS, fields_of

_NOT_SET = "–"


class Amount(NamedTuple):
    """A figure, with its unit ("%", "s" or none) and its decimals."""

    value: float
    unit: str = ""
    decimals: int = 0

    def __str__(self) -> str:
        return f"{self.value:z,.{self.decimals}f}{' s' if self.unit == 's' else self.unit}"


class Summary(TypedDict):
    """What is kept of a result, as JSON values.

    Attributes:
        inputs: By label, what was given.
        figures: By label, what came of it.
        rules: When each rule applies, and the rule.
        agents: By an interval's start in ISO 8601, its agents.
    """

    inputs: dict[str, str]
    figures: dict[str, Amount]
    rules: list[tuple[str, str]]
    agents: dict[str, int]


@dataclass(frozen=True)
class SideBySide:
    """Rows of a label, the kept value, the new value and the change; and both sets of rules."""

    inputs: list[tuple[str, str, str, str]]
    figures: list[tuple[str, str, str, str]]
    rules: dict[str, list[tuple[str, str]]]


def inputs_of(task: Task) -> dict[str, str]:
    """A task's inputs by their labels."""
    inputs = {"Forecast": task.upload.name} if task.upload else {}
    for field in fields_of(task.name):
        if word := ",".join(task.words.get(field.option, ())):
            typed = field.unit.typed(word) if field.unit else word
            unit = field.unit.label if field.unit and typed != word else ""
            inputs[field.label] = f"{typed} {unit}".replace(" %", "%").strip()
    for name, label in (READING_LABELS | {"column": "Columns"}).items():
        if name in task.words:
            inputs[label] = ", ".join(task.words[name])
    return inputs


def read_kept(text: str) -> Summary | None:
    """The summary that the browser sent back, if any."""
    if not text:
        return None
    kept: Summary = json.loads(text)
    kept["figures"] = {label: Amount(*amount) for label, amount in kept["figures"].items()}
    return kept


def side_by_side(kept: Summary | None, new: Summary) -> SideBySide | None:
    """The inputs that differ, every figure, and the rules."""
    if kept is None:
        return None
    inputs = [
        (label, kept["inputs"].get(label, _NOT_SET), new["inputs"].get(label, _NOT_SET), "")
        for label in kept["inputs"] | new["inputs"]
        if kept["inputs"].get(label) != new["inputs"].get(label)
    ]
    figures = []
    for label in new["figures"] | kept["figures"]:
        old, now = kept["figures"].get(label), new["figures"].get(label)
        change = _change(old, now) if old and now else ""
        figures.append((label, str(old or _NOT_SET), str(now or _NOT_SET), change))
    return SideBySide(inputs, figures, {"Kept": kept["rules"], "Now": new["rules"]})


def _change(old: Amount, now: Amount) -> str:
    # Of the figures as they are shown, so that the row adds up.
    change = round(now.value, now.decimals) - round(old.value, now.decimals)
    unit = {"%": " points", "s": " s"}.get(now.unit, "")
    return f"{change:+,.{now.decimals}f}{unit}".replace("-", "−") if change else "none"
