"""Tables and paragraphs of plain text, within 100 columns."""

import textwrap
from collections.abc import Collection, Iterable, Sequence
from io import StringIO

WIDTH = 96


def table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], *, left: Collection[int] = (0,)
) -> str:
    """Aligned columns under a rule. A header may have several lines, such as a name and a unit.

    Columns whose numbers are in `left` hold words; the others are aligned right.
    """
    from rich.box import Box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rule = Box("    \n    \n -- \n" + "    \n" * 5, ascii=True)
    grid = Table(box=rule, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for i, header in enumerate(headers):
        grid.add_column(Text(header), justify="left" if i in left else "right")
    for row in rows:
        grid.add_row(*map(Text, row))
    page = StringIO()
    # Never narrower than the table: a number that is cut short is worse than a long line.
    Console(file=page, width=10_000, color_system=None, force_jupyter=False).print(grid)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())


def labelled(pairs: Iterable[tuple[str, str]]) -> str:
    """Each text beside its label, wrapped in a column of its own."""
    listed = list(pairs)
    indent = max((len(label) for label, _ in listed), default=0) + 2
    return "\n".join(_wrap(text, label.ljust(indent)) for label, text in listed)


def paragraph(text: str) -> str:
    """`text`, wrapped."""
    return _wrap(text, "")


def notes(sentences: Iterable[str]) -> str:
    """Each sentence as a note."""
    return "\n".join(_wrap(sentence, "Note: ") for sentence in sentences)


def sections(*blocks: str | None) -> str:
    """The blocks that are not empty, with a blank line between them."""
    return "\n\n".join(block for block in blocks if block)


def _wrap(text: str, lead: str) -> str:
    wrapped = textwrap.fill(
        text,
        WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return wrapped or lead.rstrip()
