"""Which column plays which role, by the user's word or by the names that vendors use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from callblend.tables.cells import clean, plain
from callblend.tables.source import listing
from mdp.errors import InputError

_UNIT_WORDS = {
    "ms": "ms msec millis millisecond milliseconds",
    "s": "s sec secs second seconds sek sekunden seconde secondes seconden segundos secondi сек 秒",
    "min": "m min mins minute minutes minuten minutos minuti mn мин 分",
    "h": "h hr hrs hour hours std stunden heures horas uren ore",
    "days": "days",
}
UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
NO_COLUMN = "none"
_REMARK = re.compile(r"\(.*?\)|\[.*?\]")


@dataclass(frozen=True, kw_only=True)
class Vocabulary:
    """The roles of one kind of table.

    Attributes:
        names: By role, the headers that mean it, without spaces. Earlier entries are preferred; the
            names within one entry are equally good, so that two of them in a file are a question.
        parts: By role, the columns whose sum makes it when no column holds it whole. Each entry
            lists the names of one part; the first part must be there.
        required: For each entry, one of its roles must be found.
        times: The roles that hold dates and times of day.
        summable: The roles that may be the sum of several columns.
    """

    names: Mapping[str, tuple[str, ...]]
    parts: Mapping[str, tuple[str, ...]]
    required: tuple[tuple[str, ...], ...]
    times: tuple[str, ...]
    summable: tuple[str, ...]


SHARED_NAMES = {
    "date": (
        "date",
        "datum fecha data calldate startdate intervaldate rowdate",
        "day jour tag dia",
    ),
    "queue": (
        "queue queuename",
        "skill skillname split splitskill skillgroup warteschlange wachtrij cola filedattente",
        "queueid",
    ),
    "channel": ("channel channeltype mediatype", "media kanal canal"),
}


@dataclass(frozen=True)
class Match:
    """The roles that a row would give its columns if it were the header.

    Attributes:
        positions: By role, the columns.
        problems: What keeps it from being a usable header; each says what to do.
    """

    positions: Mapping[str, tuple[int, ...]]
    problems: tuple[str, ...]


def words(header: str) -> list[str]:
    """The words of a header, whether spaces, signs or capitals part them."""
    return re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


def key(header: str) -> str:
    """A header without case, accents, spaces, remarks in brackets and a closing unit."""
    found = words(_REMARK.sub(" ", header))
    if len(found) > 1 and found[-1] in (*UNITS, "utc", "gmt"):
        found = found[:-2] if found[-2] == "in" else found[:-1]
    return "".join(found)


def check_roles(given: Mapping[str, str], vocabulary: Vocabulary) -> None:
    """Refuse a role that this kind of table does not have."""
    for role in given:
        if role not in vocabulary.names:
            raise InputError(
                f"--column has the role {role!r}: write ROLE=NAME with one of the roles "
                + ", ".join(vocabulary.names)
            )


def match_header(header: Sequence[str], given: Mapping[str, str], vocabulary: Vocabulary) -> Match:
    """Give roles to the columns of `header`: first as the user says, then by their names."""
    keys = [key(name) for name in header]
    positions: dict[str, tuple[int, ...]] = {}
    problems = []
    for role, name in given.items():
        found = [_named(name, header, keys)]
        if not found[0] and name.lower() == NO_COLUMN:
            continue
        if not found[0] and role in vocabulary.summable:
            found = [_named(part, header, keys) for part in name.split("+")]
        if not all(found):
            problems.append(f"no column is called {name!r}: give --column {role}=NAME")
            continue
        if role not in vocabulary.times and any(len(columns) > 1 for columns in found):
            problems.append(f"several columns are called {name!r}: rename all but one")
        positions[role] = tuple(columns[0] for columns in found)

    for role, choices in vocabulary.names.items():
        if role in given:
            continue
        taken = {column for columns in positions.values() for column in columns}
        tiers = ([c for c in _called(names, keys) if c not in taken] for names in choices)
        if rivals := next(filter(None, tiers), None):
            # Avaya CMS heads each of the three cells of "8:00", "-", "8:30AM" with "Time".
            spread = role in vocabulary.times and rivals == [rivals[0] + i for i in range(3)]
            if len(rivals) > 1 and not spread:
                names = " and ".join(repr(clean(header[column])) for column in rivals[:3])
                problems.append(f"{names} could each be {role}: give --column {role}=NAME")
            positions[role] = (rivals[0],)
        elif (parts := [_called(n, keys) for n in vocabulary.parts.get(role, ())]) and parts[0]:
            if any(len(columns) > 1 for columns in parts):
                problems.append(f"it is unclear what makes up {role}: give --column {role}=A+B")
            positions[role] = tuple(columns[0] for columns in parts if columns)

    for roles in vocabulary.required:
        if not any(role in positions for role in roles):
            problems.append(f"no column is known as {roles[0]}: give --column {roles[0]}=NAME")
    if problems:
        named = listing([repr(clean(name)[:40]) for name in header if clean(name)], 20)
        problems = [f"{problem} (the columns are {named})" for problem in problems]
    ordered = {role: positions[role] for role in vocabulary.names if role in positions}
    return Match(ordered, tuple(problems))


def _called(names: str, keys: Sequence[str]) -> list[int]:
    known = set(names.split())
    return [column for column, name in enumerate(keys) if name in known]


def _named(name: str, header: Sequence[str], keys: Sequence[str]) -> list[int]:
    """The columns with the user's name for them, spelled as closely as any is."""
    wanted = "".join(words(name))
    tests = (
        (clean(name), map(clean, header)),
        (wanted, ("".join(words(text)) for text in header)),
        (wanted, keys),
    )
    for target, spellings in tests:
        if target and (found := [i for i, text in enumerate(spellings) if text == target]):
            return found
    return []
