"""The form's inputs as a scenario file, and as a command.

Loading a scenario only fills fields. Its other keys, among them every path and a scheduler's
address, are named to the user and never read.
"""

import shlex
import subprocess
import sys
from functools import partial
from pathlib import Path

from callblend.common.scenario import read_scenario, write_scenario
from callblend.web.commands import Commands, Reply, Words
from callblend.web.fields import TARGET_FIELDS, fields_of, reading_options
from callblend.web.form import as_entries
from callblend.web.rendering import downloads

_FROM_RATES = ("job_time", "before_break", "break_time", "after_break")


def save(words: Words, folder: Path) -> Reply:
    """The words as a file that `--scenario` takes."""
    options = {name: each[0] if len(each) == 1 else each for name, each in words.items()}
    return {"files": downloads(folder, {"scenario.toml": partial(write_scenario, options)})}


def load(commands: Commands, command: str, path: Path) -> Reply:
    """What every field of a command's form is to hold, and the choices on reading its file."""
    words = read_scenario(path, commands.known)
    if "rates" in words:
        means = commands.parse(command, {"rates": words.pop("rates")})
        words = {name: [repr(means[name])] for name in _FROM_RATES} | words
    fields, reading = fields_of(command), reading_options(command)
    usable = {*(field.option for field in fields), *reading, *["column"] * bool(reading)}
    note = f"Loaded {path.name}."
    if unused := [name.replace("_", "-") for name in words if name not in usable]:
        note += f" Left out, as this form has no use for them: {', '.join(unused)}."
    # A scenario from `fit` has no targets, and should not wipe those on the page.
    has_targets = any(field.option in words for field in TARGET_FIELDS)
    cleared = [field.name for field in fields if has_targets or field not in TARGET_FIELDS]
    return {
        "fields": dict.fromkeys(cleared, "") | field_values(words, command),
        "choices": as_entries(words, command),
        "note": note,
    }


def field_values(words: Words, command: str) -> dict[str, str]:
    """What to type in each field for which there is a word, and which way they describe a call."""
    fields = [field for field in fields_of(command) if field.option in words]
    values = {"by_stage": "on" * any(field.way == "stages" for field in fields)}
    for field in fields:
        word = ",".join(words[field.option])
        values[field.name] = field.unit.typed(word) if field.unit else word
    return values


def command_line(command: str, words: Words, file: Path | None = None) -> str:
    """The command that gives the same result, quoted for this machine's shell."""
    parts = ["callblend", command]
    if file:
        parts.append(f"./{file.name}" if file.name.startswith(("-", "~")) else file.name)
    for name, each in words.items():
        flag = f"--{name.replace('_', '-')}"
        for word in each:
            parts += [flag] if name == "outbound_jobs" else [flag, word]
    return subprocess.list2cmdline(parts) if sys.platform == "win32" else shlex.join(parts)
