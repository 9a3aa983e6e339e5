"""Which rows to read from a table of several queues or channels. None is added up unasked."""

import numpy as np

from callblend.tables.cells import clean, plain
from callblend.tables.source import listing
from callblend.tables.table import Table
from mdp.arrays import Bools
from mdp.errors import InputError


def choose_rows(table: Table, counted: Bools) -> tuple[Bools, str | None]:
    """The rows of the chosen queues and channels, and the name of the queue.

    Only the `counted` rows can make a choice necessary.
    """
    chosen = np.ones(len(table.lines), bool)
    queue = None
    for role, wanted in (("queue", table.settings.queue), ("channel", table.settings.channel)):
        if role not in table:
            if wanted and wanted != ("all",):
                raise InputError(
                    f"{table.origin.name} has no column of {role}s for --{role} to choose from: "
                    f"give --column {role}=NAME"
                )
            continue
        codes, names = table[role].labels()
        present = {int(code): names[code] for code in np.unique(codes[chosen & counted])}
        if wanted:
            picked = [code for name in wanted for code in _codes(table, role, name, present)]
            present = {code: present[code] for code in picked}
            before = int(chosen.sum())
            chosen &= np.isin(codes, picked) | (~counted & (wanted == ("all",)))
            if left_out := before - int(chosen.sum()):
                table.notes.append(f"Rows of other {role}s left out: {left_out:,}.")
            if len(present) > 1:
                table.notes.append(f"Added up the {role}s {_choices(present)}.")
        elif len(present) > 1:
            rows = np.flatnonzero(chosen & counted)
            raise table[role].error(
                int(rows[(codes[rows] != codes[rows[0]]).argmax()]),
                f"is a second {role}: give --{role} one of {_choices(present)}, "
                f"or --{role} all to add them up",
            )
        if role == "queue":
            queue = " + ".join(sorted(filter(None, present.values()))) or None
    return chosen, queue


def _codes(table: Table, role: str, wanted: str, present: dict[int, str]) -> list[int]:
    for spell in (clean, plain):
        if found := [code for code, name in present.items() if spell(name) == spell(wanted)]:
            return found
    if wanted == "all":
        return list(present)
    raise InputError(
        f"{table.origin.name} has no {role} {wanted!r}: give --{role} one of {_choices(present)}"
    )


def _choices(present: dict[int, str]) -> str:
    return listing(sorted(map(repr, present.values())))
