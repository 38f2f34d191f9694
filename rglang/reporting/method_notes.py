"""What a model tells a customer about itself, from its plugin's `methods.toml` or its docstring."""

import re
import sys
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any

from rglang._errors import suggest
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.registry import PluginFault

_OPTION = re.compile(r"^(?:With |After |Given |Under |(?=`\w+ = ))`(\w+)")
_ASSUMPTION = re.compile(r"\b(?:assum\w+|takes? .* as)\b")
_OTHER_MODEL = "it comes from another model, with other assumptions"


@dataclass(frozen=True)
class MethodNotes:
    """One model's entry in `methods.toml`. docs/reports.md describes each key."""

    purpose: str = ""
    assumptions: Sequence[str] = ()
    formula: str = ""
    source: str = ""
    covers: str = ""
    differs_because: str = _OTHER_MODEL
    settings: Mapping[str, str] = field(default_factory=dict)
    cells: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    second_value: Mapping[str, str] = field(default_factory=dict)


def _file_of(model: type) -> Path | None:
    """`methods.toml` in the model's top package, or `NAME.methods.toml` beside a lone module."""
    top = sys.modules.get(model.__module__.partition(".")[0])
    if not (location := getattr(top, "__file__", None)):
        return None
    path = Path(location)
    is_package = path.stem == "__init__"
    return path.with_name("methods.toml" if is_package else f"{path.stem}.methods.toml")


def _is_of_texts(value: Any, depth: int) -> bool:
    """Whether a value is a text, or at a greater `depth`, tables of tables that end in texts."""
    if depth == 0:
        return isinstance(value, str)
    return isinstance(value, dict) and all(_is_of_texts(x, depth - 1) for x in value.values())


def _fault_in(entry: Any) -> tuple[str, str] | None:
    """What is wrong with an entry, and the remedy."""
    keys = [each.name for each in fields(MethodNotes)]
    if not isinstance(entry, dict):
        return "is not a table", 'Head it as in ["analysis my_model"].'
    for key, value in entry.items():
        if key not in keys:
            return f"has the unknown key '{key}'", suggest(key, keys)
        if key == "assumptions":
            if not (isinstance(value, list) and all(isinstance(x, str) for x in value)):
                return "has 'assumptions' that are not a list of texts", 'Write ["...", "..."].'
        elif not _is_of_texts(value, {"settings": 1, "second_value": 1, "cells": 2}.get(key, 0)):
            return f"has the wrong kind of value for '{key}'", "See docs/reports.md."
    needed = {"attribute", "column", "covers", "differs_because"}
    if "second_value" in entry and not needed <= set(entry["second_value"]):
        return "has an incomplete 'second_value'", f"Give it {', '.join(sorted(needed))}."
    return None


@cache
def _entries(path: Path) -> dict[str, MethodNotes]:
    try:
        entries = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        return {}
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise PluginFault(f"{path} cannot be read: {error}", "Correct it, or remove it.") from None
    for kind, entry in entries.items():
        if fault := _fault_in(entry):
            raise PluginFault(f"in {path}, '{kind}' {fault[0]}", fault[1])
    return {kind: MethodNotes(**entry) for kind, entry in entries.items()}


def _sentences_in_use(paragraph: str, unused: Collection[str]) -> list[str]:
    """A docstring's paragraph, without its sentences on settings that the plan does not use.

    If the paragraph opens with a setting, each sentence is taken to be about the last one named.
    """
    kept, is_unused = [], False
    for sentence in re.split(r"(?<=[.])\s+(?=[A-Z`])", paragraph):
        if option := _OPTION.match(sentence):
            is_unused = option[1] in unused
        elif not _OPTION.match(paragraph):
            is_unused = False
        if sentence and not is_unused:
            kept.append(sentence)
    return kept


def _from_docstring(summary: str, method: str, unused: Collection[str]) -> MethodNotes:
    """The docstring's sentences, sorted into assumptions and the rest, with code names as words."""

    def in_plain_words(text: str) -> str:
        return re.sub("`([^`]*)`", lambda code: code[1].replace("_", " "), text)

    paragraphs = (" ".join(each.split()) for each in method.split("\n\n"))
    sentences = [in_plain_words(x) for each in paragraphs for x in _sentences_in_use(each, unused)]
    return MethodNotes(
        purpose=in_plain_words(summary),
        assumptions=[each for each in sentences if _ASSUMPTION.search(each)],
        formula=" ".join(each for each in sentences if not _ASSUMPTION.search(each)),
    )


def notes_of(block: BlockValue, unused: Collection[str]) -> MethodNotes:
    """The notes on a block's model, leaving out what concerns the `unused` settings."""
    path = _file_of(block.model)
    written = _entries(path).get(block.kind) if path else None
    fallback = _from_docstring(*block.model._description(), unused)
    if written is None:
        return fallback
    given = {key: getattr(written, key) or value for key, value in vars(fallback).items()}
    given["settings"] = {k: text for k, text in written.settings.items() if k not in unused}
    return MethodNotes(**given)
