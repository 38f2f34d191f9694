"""Builds the suggestions, with help text, for completion, hover and go-to-definition."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal, NamedTuple

from rglang.api import Block, Column, Number, Sections
from rglang.core.result import Declaration
from rglang.core.settings import Setting
from rglang.data.files import beside
from rglang.editor.outline import Phrase
from rglang.editor.project import OpenPlan
from rglang.engine.blocks.decode import declared_settings
from rglang.render.reference import default_text, signature
from rglang.render.words import safe

Role = Literal[
    "keyword", "model", "setting", "block", "constant", "result", "function", "choice", "column",
    "unit", "file", "folder",
]  # fmt: skip
_MOST_FILES = 2000


class Destination(NamedTuple):
    path: str
    start: int = 0
    end: int = 0


@dataclass(frozen=True)
class Suggestion:
    word: str
    role: Role
    detail: str = ""  # one line of plain text
    help: str = ""  # Markdown
    is_text: bool = False  # whether it needs quotes
    # Text to add after the word if nothing follows it on the line. $1, $2... are places to fill in.
    trailing: str = ""
    origin: Destination | None = None

    def defined_at(self, phrase: Phrase | None) -> "Suggestion":
        return replace(self, origin=origin_of(phrase) if phrase else None)

    def as_read_back(self, given: Phrase | None) -> "Suggestion":
        """Return this setting's suggestion for use as a result, as in `plan.goal_mtbf`.

        No ' = ' is inserted after it.
        """
        return replace(self.defined_at(given), trailing="")


def prose(text: str) -> str:
    """Escapes text for Markdown, since some of it comes from data files."""
    return re.sub(r"([\\`*_\[\]<>~|&$])", r"\\\1", safe(" ".join(text.split())))


def origin_of(phrase: Phrase, position: int = 0) -> Destination:
    return Destination(phrase.path, phrase.lexemes[position].start, phrase.lexemes[position].end)


def of_setting(name: str, declared: Setting, meaning: str = "") -> Suggestion:
    default = default_text(declared)
    facts = [
        declared.kind.describe(),
        default if declared.required else default and f"default {default}",
    ]
    trailing = ' "$1" { $2 }' if isinstance(declared.kind, Sections) else " = "
    detail = "; ".join(filter(None, facts))
    return Suggestion(
        name, "setting", detail, prose(declared.description or meaning), trailing=trailing
    )


def of_settings(
    settings: Mapping[str, Setting], meanings: Mapping[str, str] | None = None
) -> list[Suggestion]:
    in_order = sorted(settings.items(), key=lambda item: not item[1].required)
    return [of_setting(name, each, (meanings or {}).get(name, "")) for name, each in in_order]


def _blanks(settings: Mapping[str, Setting]) -> list[str]:
    """A snippet with a place to fill in for each required setting."""
    needed = (n for n, s in settings.items() if s.required and not isinstance(s.kind, Sections))
    return [f"{name} = ${number}" for number, name in enumerate(needed, 1)]


def of_result(name: str, declared: Declaration) -> Suggestion:
    blanks = ", ".join(_blanks(declared.arguments))
    arguments = signature(name, declared).removeprefix(name)
    detail = f"{declared.form} {arguments}".rstrip()
    return Suggestion(
        name, "result", detail, prose(declared.description), trailing=blanks and f"({blanks})"
    )


def of_model(model: type[Block]) -> Suggestion:
    summary, method = model._description()
    # Backticks in a docstring mark names, as they do in Markdown.
    paragraphs = (prose(part).replace("\\`", "'") for part in (summary, *method.split("\n\n")))
    lines = "".join(f"  {line}\n" for line in _blanks(declared_settings(model)) or ["$1"])
    text = "\n\n".join(filter(None, paragraphs))
    return Suggestion(model.name, "model", model._keyword, text, trailing=f" {{\n{lines}}}")


def of_column(column: Column, trailing: str = "", is_text: bool = False) -> Suggestion:
    holds = column.kind.describe() if isinstance(column.kind, Number) else column.kind
    detail = f"column: {holds}" + ("; required" if column.required else "")
    return Suggestion(column.name, "column", detail, prose(column.description), is_text, trailing)


def of_definition(plan: OpenPlan, name: str) -> Suggestion:
    phrase = plan.definitions[name]
    written, model = " ".join(plan.written(phrase)[:200].split()), plan.model(phrase)
    sentences = [model._description()[0]] if model else []
    if phrase.path != plan.path:
        sentences.append(f"From {os.path.basename(phrase.path)}.")
    role: Role = "constant" if phrase.head == "let" else "block"
    return Suggestion(name, role, written, prose(" ".join(sentences)), origin=origin_of(phrase, 1))


def of_headers(
    plan: OpenPlan, data: Phrase, editing: Phrase, is_text: bool, trailing: str = ""
) -> list[Suggestion]:
    file = next(iter(plan.listed(data.item("file"))), None)
    origin = Destination(beside(data.path, file)) if file else None
    return [
        Suggestion(
            # Text in a plan cannot hold quotes or line breaks, and a header matches without them.
            header := " ".join(written.replace('"', " ").split()),
            "column",
            f"column of {file or data.lexemes[1].text}",
            prose("Commonest values: " + ", ".join(v[:40] for v in values[:6])) if values else "",
            is_text or not header.isidentifier(),
            trailing,
            origin,
        )
        for written, values in plan.preview(data, editing).columns.items()
    ]


def of_texts(texts: Iterable[str], detail: str) -> list[Suggestion]:
    typable = (text for text in texts if '"' not in text and text.isprintable())
    return [Suggestion(text, "choice", detail, is_text=True) for text in typable]


def of_files(plan_path: str, typed: str, suffixes: Sequence[str]) -> list[Suggestion]:
    """Suggests the files and folders in the folder typed so far, except Excel's ~$ lock files."""
    folder = re.sub(r"[^/\\]*$", "", typed)
    try:
        with os.scandir(beside(plan_path, folder or ".")) as entries:
            found = sorted((each.is_dir(), each.name) for each in islice(entries, _MOST_FILES))
    except (OSError, ValueError):
        return []
    return [
        Suggestion(f"{folder}{name}/", "folder", is_text=True)
        if is_folder
        else Suggestion(folder + name, "file", is_text=True)
        for is_folder, name in found
        if not name.startswith((".", "~$")) and name.isprintable()
        if is_folder or name.lower().endswith(tuple(suffixes))
        if beside(plan_path, folder + name) != os.path.normpath(plan_path)
    ]
