"""The sheets of a workbook as rows of cells."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from callblend.tables.cells import as_text, plain
from callblend.tables.source import HEAD_ROWS, Grid, Origin, Row, listing
from mdp.errors import InputError, TooLargeError

MAX_UNPACKED_BYTES = 2**30
MAX_CELLS = 30_000_000

# A cell with content; one that only carries a format closes its own tag.
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>/]*>')


def sheet_grids(path: Path, sheet: str | None) -> list[Grid]:
    """The named sheet, or else every visible one that has cells."""
    with _readable(path), path.open("rb") as file:
        if zipfile.is_zipfile(path):
            _check_size(path)
        # Opened by content, since exports often carry the wrong extension.
        book = CalamineWorkbook.from_filelike(file)
        found = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            names = [entry.name for entry in found if entry.visible == SheetVisibleEnum.Visible]
        elif not (names := [entry.name for entry in found if plain(entry.name) == plain(sheet)]):
            choices = listing([repr(entry.name) for entry in found])
            raise InputError(f"{path.name} has no sheet {sheet!r}: give --sheet one of {choices}")
        sheets = [book.get_sheet_by_name(name) for name in names]
    return [
        Grid(
            origin=Origin(f"{path.name}, sheet {cells.name!r}", "row"),
            form="workbook",
            head=list(islice(_rows_after(path, cells, 0), HEAD_ROWS)),
            rows_after=partial(_rows_after, path, cells),
        )
        for cells in sheets
        if cells.start is not None
    ]


def _rows_after(path: Path, sheet: CalamineSheet, count: int) -> Iterator[Row]:
    with _readable(path):
        for line, values in islice(enumerate(sheet.iter_rows(), 1), count, None):
            yield line, [as_text(value) for value in values]


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise InputError(
            f"{path.name} is damaged, protected by a password or not a workbook: "
            "open it, and save it as .xlsx or CSV"
        ) from error


def _check_size(path: Path) -> None:
    """Refuse a small file that would fill the memory once opened."""
    with zipfile.ZipFile(path) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise TooLargeError(
                f"{path.name} unpacks to over {MAX_UNPACKED_BYTES / 2**30:g} GiB: "
                "save the table as CSV"
            )
        cells = 0
        for part in parts:
            if "worksheets/" in part.filename and part.filename.endswith(".xml"):
                # The reader lays out the whole rectangle, however few of its cells are filled.
                letters, height = _far_corner(archive, part)
                width = sum((code - 64) * 26**i for i, code in enumerate(reversed(letters)))
                cells += width * height
                if cells > MAX_CELLS:
                    raise TooLargeError(
                        f"{path.name} has cells as far as {letters.decode()}{height}, over "
                        f"{MAX_CELLS:,} in all: delete stray cells, or save the table as CSV"
                    )


def _far_corner(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> tuple[bytes, int]:
    columns, height, tail = {b"A"}, 0, b""
    with archive.open(part) as file:
        while block := file.read(2**20):
            if found := _CELL.findall(tail + block):
                letters, rows = zip(*found, strict=True)
                columns.update(letters)
                height = max(height, *map(int, set(rows)))
            tail = block[-200:]
    return max(columns, key=lambda name: (len(name), name)), height
