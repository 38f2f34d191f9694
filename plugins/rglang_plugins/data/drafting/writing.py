"""A drafted plan's text: its blocks, with a comment on each guess."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

from rglang_plugins.data.drafting.tables import Guess
from rglang_plugins.data.drafting.words import distinct
from rglang_plugins.data.unread import no_failures_among

_FEW_VALUES = 6
_NOT_OF_FAILURES = ("register", "readings", "effectiveness")


def quoted(text: str) -> str:
    """Headers match whatever their punctuation, so a quote inside one can go."""
    return '"' + " ".join(text.replace('"', " ").split()) + '"'


def comment(text: str, indent: str = "") -> list[str]:
    start = f"{indent}# "
    return textwrap.wrap(" ".join(text.split()), 100, initial_indent=start, subsequent_indent=start)


@dataclass
class Drafted:
    name: str
    guess: Guess
    ignored: list[str] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)  # each line, with its comment

    def _unread(self) -> list[str]:
        lines = []
        for each in self.guess.spare:
            values = distinct(each)
            is_few = each.numbers is None and 0 < len(values) <= min(
                _FEW_VALUES, len(each.cells) / 2
            )
            held = f", which holds {', '.join(value[:30] for value in values)}" * is_few
            lines += comment(f"Not read: {quoted(each.header)}{held}.", "  ")
            doubtful = no_failures_among(each.header, values)
            if doubtful and len(values) < 50 and self.guess.kind.name not in _NOT_OF_FAILURES:
                listed = ", ".join(map(quoted, doubtful))
                lines += comment(
                    "Every row counts as a failure. To leave some out, remove the # below.", "  "
                )
                lines.append(f"  # unless {{ {quoted(each.header)} = [{listed}] }}")
        return lines

    def lines(self) -> list[str]:
        guess, sheet = self.guess, self.guess.sheet
        lines = comment(f"Guess: from its headers, this table is {guess.kind.name} data.")
        path = sheet.file.replace("\\", "/")
        lines += [f"data {self.name}: {guess.kind.name} {{", f'  file = "{path}"']
        lines += [f'  sheet = "{sheet.name}"'] * (sheet.name is not None and '"' not in sheet.name)
        lines.append("  columns {")
        for name, seen in guess.columns.items():
            reason = f"  # Guess: {guess.reasons[name]}" if name in guess.reasons else ""
            lines.append(f"    {name} = {quoted(seen.header)}{' '.join(reason.split(' '))}")
        lines.append("  }")
        if guess.across:
            headers = [each.header or "(no header)" for each in guess.across]
            shown = headers if len(headers) <= 8 else [*headers[:3], "...", headers[-1]]
            lines += comment(f"Read across: {', '.join(shown)}.", "  ")
        for line, why in self.settings.items():
            lines += [*comment(why, "  "), f"  {line}"]
        if self.ignored:
            lines.append(f"  ignore = [{', '.join(map(quoted, dict.fromkeys(self.ignored)))}]")
        return [*lines, *self._unread(), "}", ""]


def plan_text(head: Sequence[str], blocks: Sequence[Drafted], tail: Sequence[str]) -> str:
    return "\n".join([*head, "", *(line for block in blocks for line in block.lines()), *tail, ""])
