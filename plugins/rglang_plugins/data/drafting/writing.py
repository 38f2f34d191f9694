"""A drafted plan's text: its blocks, with a comment on each guess."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace

from rglang.growth import listing
from rglang_plugins.data.drafting.failure_rows import RowChoice
from rglang_plugins.data.drafting.guess import Guess, Line

_FEW_VALUES = 6
_SECTIONS = ("codes", "unpivot", "lookup")


def quoted(text: str) -> str:
    """A header as a string of the language. Quotes are dropped, as matching ignores punctuation."""
    return '"' + " ".join(text.replace('"', " ").split()) + '"'


def listed(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(quoted, texts))}]"


def comment(text: str, indent: str = "") -> list[str]:
    start = f"{indent}# "
    words = " ".join(text.split())
    return textwrap.wrap(
        words, 100, initial_indent=start, subsequent_indent=start, break_on_hyphens=False
    )


def _one_or_all(texts: Iterable[str | None]) -> str:
    names = [f'"{text}"' for text in dict.fromkeys(texts) if text is not None and '"' not in text]
    return "".join(names) if len(names) < 2 else f"[{', '.join(names)}]"


def _setting(name: str, line: Line, is_guess: bool) -> Iterator[str]:
    word = name.split()[0]
    text = f"{word} {{ {line.text} }}" if word in _SECTIONS else f"{word} = {line.text}"
    if line.is_live:
        yield from comment(f"Guess: {line.reason}", "  ") if line.reason and is_guess else ()
        yield f"  {text}"
    elif is_guess:
        yield from (*comment(line.reason, "  "), f"  # {text}")


def _filter(choice: RowChoice) -> str:
    values = quoted(choice.values[0]) if len(choice.values) == 1 else listed(choice.values)
    if choice.is_contained:
        values = f"contains({', '.join(map(quoted, choice.values))})"
    return f"{quoted(choice.column.header)} = {values}"


def _one_to_a_column(guess: Guess) -> list[RowChoice]:
    """Merges the filters on one column, since a section may name a column only once.

    A later `where` narrows the earlier one, and a later `unless` adds to it.
    """
    merged: dict[tuple[str, str], RowChoice] = {}
    for choice in guess.choices:
        earlier = merged.get(place := (choice.section, choice.column.header))
        values = (
            [*earlier.values, *choice.values] if earlier and place[0] == "unless" else choice.values
        )
        merged[place] = replace(choice, values=values)
    return list(merged.values())


def _not_read(guess: Guess) -> Iterator[str]:
    used = [*guess.named, *(choice.column for choice in guess.choices)]
    plain = []
    for column in (each for each in guess.spare if each not in used):
        values = list(column.counts)
        if column.numbers is None and 1 < len(values) <= min(_FEW_VALUES, len(column.cells) / 2):
            held = ", ".join(value[:30] for value in values)
            yield from comment(f"Not read: {quoted(column.header)}, which holds {held}.", "  ")
        else:
            plain.append(quoted(column.header))
    yield from comment(f"Not read: {listing(plain, 20)}.", "  ") if plain else ()


def block_lines(guess: Guess, heading: str, is_guess: bool) -> Iterator[str]:
    """Yield the lines of one data block.

    Unless `is_guess` is true, the comments that explain each guess are left out.
    """
    sources = guess.table.sources
    yield from comment(heading)
    yield f"data {guess.name}: {guess.kind.name} {{"
    yield "  file = " + _one_or_all(each.file.replace("\\", "/") for each in sources)
    if sheets := _one_or_all(each.sheet for each in sources):
        yield f"  sheet = {sheets}"
    steps = [name for name in guess.lines if name.startswith(_SECTIONS[1:])]
    for name in steps:
        yield from _setting(name, guess.lines[name], is_guess)
    declared = [column.name for column in guess.kind.columns]
    if names := [name for name in declared if name in guess.columns]:
        yield "  columns {"
        for name in names:
            reason = (
                f"  # Guess: {guess.reasons[name]}" if is_guess and name in guess.reasons else ""
            )
            headers = [each.header for each in guess.addends.get(name, ())]
            header = guess.columns[name].header
            value = listed(headers) if header in headers else quoted(header)
            yield f"    {name} = {value}{reason}"
        yield "  }"
    if guess.across and "unpivot" not in guess.lines:
        headers = [each.header or "(no header)" for each in guess.across]
        shown = headers if len(headers) <= 8 else [*headers[:3], "...", headers[-1]]
        yield from comment(f"Read across: {', '.join(shown)}.", "  ")
    if guess.choices and is_guess:
        yield "  # Guess: only these rows are failures."
    for section in ("where", "unless"):
        if own := [_filter(each) for each in _one_to_a_column(guess) if each.section == section]:
            yield f"  {section} {{ {'; '.join(own)} }}"
    for name in (each for each in guess.lines if each not in steps):
        yield from _setting(name, guess.lines[name], is_guess)
    if guess.ignored:
        yield from (
            ["  # These would be read for their headers' sake, but hold something else."]
            if is_guess
            else ()
        )
        yield f"  ignore = {listed(dict.fromkeys(guess.ignored))}"
    yield from _not_read(guess) if is_guess else ()
    yield from ("}", "")
