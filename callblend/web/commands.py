"""The commands that the page runs, and a request to run one."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# Options as they would be typed, by their names with underscores. A scenario file holds the same.
Words = dict[str, list[str]]
# What the page gets back, as JSON values. `static/page.js` lists the keys.
Reply = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Commands:
    """What the page needs of the command line, which hands it in so that imports run one way.

    Attributes:
        known: The name of every option of every command.
        parse: Gives the values of a command's words, or raises `InputError`.
        run: Gives the result of a command with these words. Its errors name options by their flags.
    """

    known: Collection[str]
    parse: Callable[[str, Words], Mapping[str, Any]]
    run: Callable[[str, Words], Any]


@dataclass(frozen=True, kw_only=True)
class Task:
    """One piece of work for a worker process.

    Attributes:
        name: "plan", "fit" or "compare"; or "read", which only looks at a forecast.
        words: The command's options.
        folder: A temporary folder, which is deleted when the task ends.
        upload: The user's file, in that folder.
        kept: The summary of a result to set beside the new one, as JSON; or empty.
    """

    name: str
    words: Words
    folder: Path
    upload: Path | None = None
    kept: str = ""
