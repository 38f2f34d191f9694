"""Finds the header row, and which header is which column."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from rglang._errors import InputError, nearest, raise_all, suggest
from rglang._phrases import listing
from rglang._units import KNOWN_UNITS, Dimension
from rglang.api import Column, Number
from rglang.growth.reading import ClockTime, Field

HEADER_SEARCH_ROWS = 200
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")


def plain(header: str) -> str:
    """A header without case, punctuation or extra spaces."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", header).casefold()))


def bracketed(header: str) -> str | None:
    """The text in the brackets with which a header ends: 'min' for 'Time (min)'."""
    match = _BRACKETED.search(header[-80:])
    return match[1].strip() if match else None


def _stem(header: str) -> str:
    """The header without its unit: 'Time (min)', 'time_min' and 'Time in minutes' give 'time'."""
    words = plain(header[:-80] + _BRACKETED.sub("", header[-80:])).split()
    if len(words) > 1 and words[-1] in KNOWN_UNITS:
        words = words[: -2 if words[-2] == "in" else -1]
    return " ".join(words)


def is_time(column: Column) -> bool:
    return isinstance(column.kind, Number) and column.kind.dimension is Dimension.TIME


def is_tentative(column: Column) -> bool:
    """Return whether the column was added after its data kind was first released.

    An older file may use such a column's header for something else.
    """
    return isinstance(column, Field) and column.tentative


def gives_way(column: Column) -> bool:
    """Whether a column is left unread when the cells under its header are of another kind."""
    return isinstance(column, Field) and column.gives_way


def is_duration(column: Column) -> bool:
    """Whether a column holds test time or clock time, so that its cells may have a unit."""
    return is_time(column) or isinstance(column.kind, ClockTime)


@dataclass(frozen=True)
class Wanted:
    """The columns that a data block is looking for."""

    columns: Sequence[Column]
    mapping: Mapping[str, str]  # column name to header
    filters: Sequence[str]  # the other columns that the block names
    ignored: Sequence[str] = ()
    is_open_ended: bool = False  # whether a row may run on past the header
    has_descriptions: bool = False  # whether a plan's own table may have undeclared columns
    # By column name, all the headers whose cells go into it; `mapping` has the first.
    addends: Mapping[str, Sequence[str]] = field(default_factory=dict)
    is_looked_up: bool = False  # whether another block may read any of its columns

    @cached_property
    def named(self) -> list[str]:
        """Every header that the block names."""
        added = (header for each in self.addends.values() for header in each)
        return [*self.mapping.values(), *added, *self.filters]

    def declared_for(self, header: str) -> Column | None:
        """The column that a header will be read as, judged without the other headers."""
        for name, given in ({k: [v] for k, v in self.mapping.items()} | dict(self.addends)).items():
            if any(find_header(each, [header]) for each in given):
                return next((column for column in self.columns if column.name == name), None)
        column = self.certain.column_for(header) or self.column_for(header)
        is_ignored = any(find_header(name, [header]) for name in self.ignored)
        return None if is_ignored or (column and column.name in self.mapping) else column

    @cached_property
    def certain(self) -> "Wanted":
        """A copy without the tentative columns, which are not used to locate the table."""
        return Wanted([c for c in self.columns if not is_tentative(c)], self.mapping, self.filters)

    @cached_property
    def _by_alias(self) -> dict[str, Column]:
        names = {plain(alias): column for column in self.columns for alias in column.aliases}
        return names | {plain(column.name): column for column in self.columns}

    def column_for(self, header: str) -> Column | None:
        return self._by_alias.get(plain(header)) or self._by_alias.get(_stem(header))

    def score(self, cells: Iterable[str]) -> int:
        """How much a row looks like the header: the number of wanted columns that it names."""
        named = {plain(header) for header in self.named}
        found = set()
        for cell in cells:
            if cell and len(cell) < 200:
                column = self.certain.column_for(cell)
                found.add(plain(cell) if plain(cell) in named else column and column.name)
        return len(found - {None})

    def header_row(self, rows: Sequence[Sequence[str]]) -> int | None:
        """The index of the likeliest header among the first rows; None if all are empty."""
        filled = [[cell for cell in row[:1000] if cell.strip()] for row in rows]
        scores = [self.score(cells) for cells in filled]
        if not any(filled):
            return None
        if not any(scores):
            return max(range(len(rows)), key=lambda index: len(filled[index]))
        # A title such as "Time" can score as well as the header, so break ties in favour of a row
        # with several cells.
        return max(range(len(rows)), key=lambda index: (scores[index], len(filled[index]) > 1))


def find_header(wanted: str, headers: Sequence[str]) -> list[int]:
    """The positions of the headers that a user's name matches.

    An exact match is tried first, and then ignoring case, punctuation and the header's unit in
    turn.
    """
    forms: list[Callable[[str], str]] = [str.strip, lambda h: h.strip().casefold(), plain]
    for form in forms:
        if found := [i for i, header in enumerate(headers) if form(header) == form(wanted) != ""]:
            return found
    return [index for index, header in enumerate(headers) if _stem(header) == plain(wanted) != ""]


def _listed(headers: Sequence[str]) -> str:
    return listing([f"'{header[:60]}'" for header in headers if header], 20)


def no_header(origin: str) -> InputError:
    return InputError(f"{origin} is empty", "Give it a header row and its data.")


class NoSuchHeader(InputError):
    header = ""


def no_such_header(name: str, headers: Sequence[str], origin: str, setting: str) -> InputError:
    remedy = suggest(name, filter(None, headers), f"Its columns are {_listed(headers)}.")
    error = NoSuchHeader(f"{origin} has no column '{name}'", remedy, setting=setting)
    error.header = name
    return error


def only_header(name: str, headers: Sequence[str], origin: str, setting: str) -> int:
    """The position of the one header that a name means."""
    found = find_header(name, headers)
    if len(found) > 1:
        message = f"{origin} has {len(found)} columns named '{name}'"
        raise InputError(message, "Rename one of them.", setting=setting)
    if not found:
        raise no_such_header(name, headers, origin, setting)
    return found[0]


def match_columns(
    wanted: Wanted, headers: Sequence[str], origin: str, is_file: bool, warn: Callable[[str], None]
) -> dict[str, int]:
    """The position of each declared column that the headers have.

    Raises an error for a required column that is missing, and for one that several headers fit.
    """
    errors = []
    candidates: dict[str, list[int]] = {}
    for name, header in wanted.mapping.items():
        candidates[name] = find_header(header, headers)
        if not candidates[name]:
            errors.append(no_such_header(header, headers, origin, f"columns.{name}"))
    taken = {index for found in candidates.values() for index in found}
    taken |= {
        at for each in wanted.addends.values() for h in each for at in find_header(h, headers)
    }
    pairs = [{each.name, each.instead_of} for each in wanted.columns if each.instead_of]
    settled = set(wanted.mapping).union(*(pair for pair in pairs if pair & set(wanted.mapping)))
    ignored = {index for name in wanted.ignored for index in find_header(name, headers)}
    for index, header in enumerate(headers):
        column = wanted.certain.column_for(header) or wanted.column_for(header)
        is_unasked = is_file and isinstance(column, Field) and column.asked_only
        if (
            column
            and column.name not in settled
            and index not in taken | ignored
            and not is_unasked
        ):
            candidates.setdefault(column.name, []).append(index)
    for column in wanted.columns:
        found = candidates.get(column.name, [])
        exact = [index for index in found if plain(headers[index]) == plain(column.name)]
        # An exact name does not settle a time column, since "Time" may be the time of day while
        # "Hours" is the test time.
        if len(exact) == 1 and not is_time(column):
            candidates[column.name] = exact
        elif is_file and is_tentative(column) and column.name not in wanted.mapping:
            if len(found) > 1 or column.instead_of in candidates:
                candidates.pop(column.name, None)
        elif len(found) > 1:
            errors.append(_ambiguous(column, [headers[index] for index in found], origin))
    matched = {name: found[0] for name, found in candidates.items() if found}
    used = taken | {index for found in candidates.values() for index in found}
    filtered = {index for name in wanted.filters for index in find_header(name, headers)}
    spare = [h for i, h in enumerate(headers) if h and i not in used | filtered | ignored]
    present = set(candidates).union(*(pair for pair in pairs if pair & set(candidates)))
    absent = [column for column in wanted.columns if column.name not in present]
    if not is_file:
        names = [column.name for column in wanted.columns]
        unknown = [header for header in spare if plain(header) != "comment"]
        if wanted.has_descriptions:
            missing = [column.name for column in absent if not gives_way(column)]
            unknown = [header for header in unknown if _is_misspelt(header, missing)]
        errors += [
            InputError(f"unknown column '{header}'", suggest(header, names), setting=f"|{header}")
            for header in unknown
        ]
        absent = [] if unknown else absent
    for column in absent:
        near = nearest(column.name, spare, 0.75) or _near_alias(column, spare)
        advice = f'columns {{ {column.name} = "{near or "HEADER"}" }}'
        for other in (each for each in wanted.columns if each.instead_of == column.name):
            advice += f"; or, if it is each row's own length, as '{other.name}'"
        if column.required or any(column.name == each.instead_of for each in wanted.columns):
            errors.append(_absent(column, near, advice if is_file else None, headers, origin))
        elif near and not isinstance(column, Field) and not _is_another_word(near, column.name):
            warn(f"{origin} has no '{column.name}' column, but has '{near}'; to use it: {advice}")
    raise_all(errors)
    return matched


def _is_misspelt(header: str, names: Sequence[str]) -> bool:
    """Whether a header is a misspelling of one of the names, as 'readng' is of 'reading'.

    A longer word that begins with a name, such as 'model' or 'country', is not.
    """
    near = nearest(header, names, 0.8)
    return near is not None and not plain(header).startswith(near)


def _is_another_word(header: str, name: str) -> bool:
    """Whether a header that resembles a name is a different word, and not a misspelling.

    For the name 'mode', 'Model' and 'Code' are different words, but 'Modes' and 'Mdoe' are not.
    """
    word = plain(header)
    if word.startswith(name):
        return word[len(name) :].isalpha() and word[len(name) :] not in ("s", "es")
    return len(word) == len(name) < 6 and sorted(word) != sorted(name)


def _near_alias(column: Column, headers: Sequence[str]) -> str | None:
    return next(filter(None, (nearest(alias, headers, 0.85) for alias in column.aliases)), None)


def _ambiguous(column: Column, headers: list[str], origin: str) -> InputError:
    remedy = f'Say which: columns {{ {column.name} = "{headers[0]}" }}'
    return InputError(
        f"{origin} has {len(headers)} columns that could be '{column.name}': {_listed(headers)}",
        remedy if len(set(headers)) > 1 else "Rename or remove one of them.",
    )


def _absent(
    column: Column, near: str | None, advice: str | None, headers: Sequence[str], origin: str
) -> InputError:
    remedy = "Add it."
    if advice:
        guess = f"Did you mean '{near}'?" if near else f"Its columns are {_listed(headers)}."
        remedy = f"{guess} Name the right one with: {advice}"
    return InputError(f"{origin} has no '{column.name}' column", remedy)
