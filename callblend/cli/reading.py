"""The options for reading a table, which `fit` and `plan` share."""

from functools import partial

from callblend.cli.options import Option
from callblend.cli.settings import Settings
from callblend.tables.options import ReadOptions, parse_columns

_reading = partial(Option, group="Reading the file (only where a message asks)")

READING = (
    _reading("column", "ROLE=NAME", "The column for a role; A+B adds columns up.", repeats=True),
    _reading("queue", "NAME", "The queue to read; repeat it to add some up, or all.", repeats=True),
    _reading("channel", "NAME", "The same for the channel.", repeats=True),
    _reading("date_order", "ORDER", "dmy, mdy or ymd."),
    _reading("decimal", "MARK", "The decimal mark: point or comma."),
    _reading("duration_unit", "UNIT", "Of bare numbers: ms, s (default), min, h or days."),
    _reading("time_zone", "ZONE", "The center's time zone, such as Europe/Paris."),
    _reading("encoding", "NAME", "Of a text file, such as cp1250."),
    _reading("sheet", "NAME", "The sheet of a workbook."),
    _reading("preset", "NAME", "A vendor's layout, where it is not recognized."),
)


def read_options(settings: Settings) -> ReadOptions:
    """The keyword arguments that the `READING` options stand for."""
    options = ReadOptions(columns=parse_columns(settings.get("column", ())))
    options.update(settings.given(*ReadOptions.__annotations__))  # type: ignore[typeddict-item]
    return options
