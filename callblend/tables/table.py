"""Reads a file into columns of text by role, and keeps the record of how it was read."""

import logging
from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from callblend.tables import source
from callblend.tables.cells import clean
from callblend.tables.columns import Column, ColumnBuilder
from callblend.tables.grids import TableSource, open_grids
from callblend.tables.layout import Layout
from callblend.tables.options import Settings
from callblend.tables.roles import Match, Vocabulary, check_roles, match_header
from callblend.tables.source import Grid, Origin, Reading, Row, listing
from mdp.arrays import Ints
from mdp.errors import InputError

_BATCH = 10_000
_WIDEST_HEADER = 1000


@dataclass(kw_only=True)
class Table:
    """The data rows of a table. Whoever parses a column adds its unit and any note.

    Attributes:
        grid: What the rows came from.
        settings: The user's options.
        header: Every column's name.
        lines: The line of each row.
        columns: By role, the column, or the columns that add up to it.
        units: By role, how its values were read.
        notes: Sentences for the user.
    """

    grid: Grid
    settings: Settings
    header: list[str]
    lines: Ints
    columns: dict[str, tuple[Column, ...]]
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def origin(self) -> Origin:
        """What to call the table in messages."""
        return self.grid.origin

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> Column:
        return self.columns[role][0]

    def reading(self) -> Reading:
        """The record of how the table was read."""
        return Reading(
            source=self.origin.name,
            form=self.grid.form,
            rows=len(self.lines),
            columns={r: " + ".join(c.name for c in parts) for r, parts in self.columns.items()},
            units=dict(self.units),
            notes=tuple(self.notes),
        )


def read_table(table: TableSource, vocabulary: Vocabulary, settings: Settings) -> Table:
    """Find the header, and read the columns that have a role."""
    check_roles(settings.columns, vocabulary)
    grids = open_grids(table, settings)
    if not any(clean(cell) for grid in grids for _, cells in grid.head for cell in cells):
        name = grids[0].origin.name if grids else table
        raise InputError(f"{name} is empty, or starts with no table: export it again")
    grid, header_index, match = _find_header(grids, vocabulary, settings)
    layout = Layout(grid, header_index, match.positions, vocabulary.times)
    rows = layout.data_rows()
    if "start" in match.positions:
        rows = _with_joined_ranges(rows, match.positions["start"][0])
    builders = {i: ColumnBuilder() for columns in match.positions.values() for i in columns}
    lines = _fill(builders, rows, grid.origin)

    built = {i: b.finish(_title(layout, i), grid.origin, lines) for i, b in builders.items()}
    columns = {role: tuple(built[i] for i in found) for role, found in match.positions.items()}
    for role, captions in layout.captions.items():
        if role not in columns and role not in settings.columns:
            columns[role] = (_caption_column(captions, lines, grid.origin),)
    return Table(
        grid=grid,
        settings=settings,
        header=layout.header,
        lines=lines,
        columns=columns,
        notes=[*grid.notes, *layout.notes()],
    )


def _find_header(
    grids: list[Grid], vocabulary: Vocabulary, settings: Settings
) -> tuple[Grid, int, Match]:
    """The first of the rows that name the most roles."""
    candidates: list[tuple[tuple[bool, bool, int, int], Grid, int, Match]] = []
    for grid in grids:
        # Spaces also part the words of a title or a header, so they are the last resort.
        firm = grid.separator != " "
        for index, (_, cells) in enumerate(grid.head):
            match = match_header(cells[:_WIDEST_HEADER], settings.columns, vocabulary)
            named = sum(any(map(str.isalpha, cell)) for cell in cells)
            if firm or _is_as_wide_as_next(grid, index):
                usable = not match.problems and (not firm or not any(c[0][0] for c in candidates))
                rank = (usable, usable or (firm and named > 1), len(match.positions), named)
                candidates.append((rank, grid, index, match))
    _, grid, index, match = max(candidates, key=itemgetter(0))
    if match.problems:
        raise InputError(f"{grid.origin.name}: {match.problems[0]}")
    sheets = {g.origin.name: g for _, g, _, other in candidates if not other.problems}
    if len(sheets) > 1:
        names = listing([name.rpartition(", sheet ")[2] for name in sheets])
        file = grid.origin.name.rpartition(", sheet ")[0]
        raise InputError(f"{file} has such a table on several sheets: give --sheet one of {names}")
    return grid, index, match


def _is_as_wide_as_next(grid: Grid, index: int) -> bool:
    return len({len(cells) for _, cells in grid.head[index : index + 2]}) == 1


def _with_joined_ranges(rows: Iterator[Row], start: int) -> Iterator[Row]:
    """Avaya CMS spreads "8:00", "-" and "8:30AM" over three cells, with AM or PM on the last."""
    first = list(islice(rows, 1))
    spread = [clean(cell) for _, cells in first for cell in cells[start + 1 : start + 3]]
    joined = len(spread) == 2 and spread[0] == "-" and spread[1].partition(":")[2][:2].isdigit()
    for line, cells in chain(first, rows):
        if joined:
            cells[start] = " ".join(cells[start : start + 3])
        yield line, cells


def _fill(builders: Mapping[int, ColumnBuilder], rows: Iterator[Row], origin: Origin) -> Ints:
    """Hand every row's cells to their columns. Returns the rows' lines."""
    lines = array("i")
    pick = itemgetter(*builders, 0)  # the extra cell makes this a tuple even for one column
    while True:
        # One flat list: a batch of lists would keep the garbage collector busy.
        batch: list[str] = []
        for line, cells in islice(rows, _BATCH):
            lines.append(line)
            batch += pick(cells)
        if not batch:
            break
        if len(lines) > source.MAX_ROWS:
            raise origin.too_many_rows()
        if len(lines) % 1_000_000 == 0:
            logging.getLogger("callblend").info(f"read {len(lines):,} rows")
        for place, builder in enumerate(builders.values()):
            builder.extend(batch[place :: len(builders) + 1])
    if not lines:
        raise InputError(f"{origin.name} has a header but no rows of data: export it again")
    return np.array(lines)


def _title(layout: Layout, position: int) -> str:
    unit = layout.units[position].strip("()[] ") if position < len(layout.units) else ""
    return layout.header[position] + (f" ({unit})" if unit.strip("-") else "")


def _caption_column(captions: list[tuple[int, str]], lines: Ints, origin: Origin) -> Column:
    """A column in which each row has the text of the nearest caption above it."""
    texts = ["", *(text for _, text in captions)]
    places = [line for line, _ in captions]
    builder = ColumnBuilder()
    builder.extend([texts[i] for i in np.searchsorted(places, lines)])
    return builder.finish(f"{origin.places(places)}, above the rows", origin, lines)
