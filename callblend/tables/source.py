"""Where a table comes from, how large it may be, and the record of how it was read."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mdp.errors import InputError, TooLargeError

# A center that takes 40,000 calls every day of the year logs 15 million.
MAX_ROWS = 20_000_000
MAX_BYTES = 4 * 2**30
HEAD_ROWS = 50

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Origin:
    """Names a place in a table: a line of a text file, a row of a sheet."""

    name: str
    unit: str = "line"

    def error(self, line: int, problem: str, column: str | None = None) -> InputError:
        """An error that names the file, the line and the column."""
        where = f", column {column!r}" if column else ""
        return InputError(f"{self.name}, {self.unit} {line}{where}: {problem}")

    def places(self, lines: Sequence[int]) -> str:
        """Such as "line 4" or "lines 4, 7, 8, 9, 11 and 20 more"."""
        return f"{self.unit}{'s' * (len(lines) > 1)} {listing(lines, 5)}"

    def too_many_rows(self) -> TooLargeError:
        """The refusal of a table past the limit."""
        return TooLargeError(f"{self.name} has over {MAX_ROWS:,} rows: export a shorter period")


@dataclass(frozen=True, kw_only=True)
class Grid:
    """One way to see a file as rows of cells: a sheet, or the text split at one separator.

    Attributes:
        origin: What to call it in messages.
        form: Its format in words.
        head: The first rows, among which the header is sought.
        rows_after: The rows that follow the given number of rows of the head.
        separator: What separates the cells of a text file.
        notes: What had to be assumed to get this far.
    """

    origin: Origin
    form: str
    head: list[Row]
    rows_after: Callable[[int], Iterator[Row]]
    separator: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a table was read.

    Attributes:
        source: The file's name, with the sheet of a workbook.
        form: Its format in words.
        rows: The number of data rows.
        columns: By role, the headers of the columns that were used.
        units: By role, the unit or the form in which the values were read.
        notes: Sentences on every row that was left out, and on anything assumed.
    """

    source: str
    form: str
    rows: int
    columns: Mapping[str, str]
    units: Mapping[str, str]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The record as JSON values."""
        return {
            "source": self.source,
            "form": self.form,
            "rows": self.rows,
            "columns": dict(self.columns),
            "units": dict(self.units),
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        used = "; ".join(
            f"{role} = {name}" + (f" ({self.units[role]})" if role in self.units else "")
            for role, name in self.columns.items()
        )
        return f"Read {self.rows:,} rows of {self.source} ({self.form}). Columns: {used}."


def listing(items: Sequence[object], most: int = 12) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
