"""From what the form holds to a command's words, and from a command's errors back to its fields.

Only the options that have a field are ever passed on. None of them names a file or an address.
"""

import re
from collections.abc import Mapping, Sequence

from callblend.web.commands import Commands, Reply, Words
from callblend.web.fields import PERCENT, TARGET_FIELDS, Field, fields_of, reading_options
from callblend.web.wording import options_named, plain, sentence
from mdp.errors import InputError

Entries = Sequence[tuple[str, str]]

_NO_TARGET = "Give at least one target, such as a service level of 80/20."
_RANGE = re.compile(r"give a number from (\S+) to (\S+)$")
_ABOUT_COMMAS = re.compile(r" \(decimals take .*\)$")


class FormError(Exception):
    """What is wrong with each field that cannot be used."""

    def __init__(self, by_field: dict[str, str]) -> None:
        super().__init__(by_field)
        self.by_field = by_field


def read_form(
    commands: Commands,
    command: str,
    entries: Entries,
    *,
    is_complete: bool = True,
    errors: Mapping[str, str] | None = None,
) -> Words:
    """The command's words. `FormError` has every field's fault at once, with any other `errors`."""
    typed, faults, words = dict(entries), dict(errors or {}), {}
    way = "stages" if typed.get("by_stage") else "whole"
    fields = [field for field in fields_of(command) if field.way in ("", way)]
    for field in fields:
        if text := typed.get(field.name, "").strip():
            words[field.option] = [field.unit.word(text) if field.unit else text]
            try:
                commands.parse(command, {field.option: words[field.option]})
            except InputError as error:
                faults[field.name] = _remedy(field, str(error), command)
        elif is_complete and command in field.required:
            faults[field.name] = "Fill this in."
    if is_complete and fields and not any(field.option in words for field in TARGET_FIELDS):
        faults[TARGET_FIELDS[0].name] = _NO_TARGET
    if faults:
        raise FormError(faults)
    return words | _reading_words(command, entries)


def placed(message: str, command: str) -> Reply:
    """A command's error, beside the first field that it names if it names any."""
    fields = {field.option: field for field in fields_of(command)}
    field = next((fields[name] for name in options_named(message) if name in fields), None)
    if field is None:
        return {"error": plain(message, command)}
    if field.unit is PERCENT and (limits := _RANGE.search(message)):
        low, high = (f"{100 * float(limit):f}".rstrip("0").rstrip(".") for limit in limits.groups())
        return {"errors": {field.name: f"Give a percentage from {low} to {high}."}}
    return {"errors": {field.name: plain(message, command)}}


def as_entries(words: Words, command: str) -> list[tuple[str, str]]:
    """The choices on reading a file that are among `words`, as the form holds them."""
    entries = [(name, word) for name in reading_options(command) for word in words.get(name, ())]
    for pair in words.get("column", ()) if reading_options(command) else ():
        role, _, column = pair.partition("=")
        entries.append((f"column.{role.strip().lower()}", column.strip()))
    return entries


def _reading_words(command: str, entries: Entries) -> Words:
    allowed = reading_options(command)
    words: Words = {}
    columns: Words = {}
    for name, text in entries if allowed else ():
        lines = [line for line in text.splitlines() if line.strip()]
        if lines and name.startswith("column."):
            columns.setdefault(name.removeprefix("column."), []).extend(lines)
        elif lines and name in allowed:
            words.setdefault(name, []).extend(lines)
    if columns:
        words["column"] = [f"{role}={'+'.join(names)}" for role, names in columns.items()]
    return words


def _remedy(field: Field, message: str, command: str) -> str:
    """A parser's advice, unless that takes a bare number to be in the command line's unit."""
    if field.unit is None:
        return plain(re.sub(r"""^\S+ is (['"]).*?\1: """, "", message), command)
    commas = _ABOUT_COMMAS.search(message)
    return (
        f"{field.unit.remedy} {sentence(commas[0].strip(' ()'))}" if commas else field.unit.remedy
    )
