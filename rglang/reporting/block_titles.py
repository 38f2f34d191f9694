"""Titles for the blocks that only their names in the plan would tell apart.

A customer has not seen the plan, so a document says how such blocks differ instead.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from rglang._phrases import listing
from rglang.api import Block, Data, Figure
from rglang.core.labels import in_words, within_a_sentence
from rglang.engine.blocks.block_value import BlockValue
from rglang.reporting.accounts import value_in_words
from rglang.reporting.naming import short_names
from rglang.reporting.outputs import Results
from rglang.syntax import tree
from rglang.syntax.formatter import expression_text

_LONGEST_DETAIL = 48  # characters


def _is_named_after_block(block: BlockValue, caption: str) -> bool:
    words = in_words(block.name)
    if block.node.model is None:
        return caption == words
    return caption.endswith((f": {within_a_sentence(words)}", f", {within_a_sentence(words)}"))


def _own_details(block: BlockValue, results: Results) -> Iterator[tuple[str, str]]:
    """The filters and settings that a block has, each by a key and in words."""
    defined = results.program.definitions if results.program else {}
    if isinstance(block.state, Data):
        for each in block.state._rg_filters:
            values = listing([value_in_words(x, results.unit) for x in each.wanted], joint="or")
            yield each.setting, values if each.section == "where" else f"without {values}"
    for setting in (each for each in block.node.body.items if isinstance(each, tree.Setting)):
        name, value = setting.name.word, setting.value
        definition = defined.get(value.word) if isinstance(value, tree.Name) else None
        value = definition.value if isinstance(definition, tree.Constant) else value
        is_replaced = (
            isinstance(setting.value, tree.Name) and setting.value.word in results.overrides
        )
        if is_replaced or isinstance(definition, tree.Block):
            continue
        words = within_a_sentence(in_words(name))
        if isinstance(value, tree.Text):
            text = PurePosixPath(value.value).name if name == "file" else value.value
            yield name, text if name in ("file", "sheet") else f"{words} “{text}”"
        elif isinstance(value, tree.Name):
            yield name, f"{words} {value.word.replace('_', ' ')}"
        elif isinstance(value, tree.Number | tree.Date):
            yield name, f"{words} {expression_text(value).replace('_', ',')}"


def _details(block: BlockValue, blocks: Sequence[BlockValue], results: Results) -> dict[str, str]:
    """What may tell a block from others of its model, with the most telling first."""
    used = block.state._data_used() if isinstance(block.state, Block) else []
    found: dict[str, str] = {}
    for source in (each for each in blocks if any(each.state is data for data in used)):
        found = dict(_own_details(source, results)) | found
    found |= dict(_own_details(block, results))
    return {key: words for key, words in found.items() if len(words) <= _LONGEST_DETAIL}


def _differences(details: Sequence[Mapping[str, str]]) -> list[str]:
    """For each block, the fewest of its first details that tell it from the others."""
    chosen: list[tuple[str, ...]] = [() for _ in details]
    for key in dict.fromkeys(key for each in details for key in each):
        longer = [(*own, each.get(key, "")) for own, each in zip(chosen, details, strict=True)]
        if len(set(longer)) > len(set(chosen)):
            chosen = longer
    texts = [", ".join(filter(None, each)) for each in chosen]
    return [
        f"{text}, no. {texts[:at].count(text) + 1}".removeprefix(", ")
        if texts.count(text) > 1
        else text
        for at, text in enumerate(texts)
    ]


def _label(block: BlockValue, caption: str) -> str:
    """A block's caption without its name; or for a sweep, words for what it varies."""
    if block.node.model:
        return caption.removesuffix(within_a_sentence(in_words(block.name))).rstrip(":, ")
    parts = (x for x in block.node.body.items if isinstance(x, tree.Section))
    varied = [x for part in parts if part.name.word == "vary" for x in part.body.items]
    names = [
        within_a_sentence(in_words(x.name.word)) for x in varied if isinstance(x, tree.Setting)
    ]
    return f"Results by {listing(names)}" if names else "Results"


def titles_of(blocks: Sequence[BlockValue], results: Results) -> dict[str, str]:
    """Each block's title for a customer, by its name."""
    titles, alike = dict(results.block_captions), dict[str, list[BlockValue]]()
    statements = results.program.outputs if results.program else ()
    titled = {expression_text(x.value) for x in statements if x.keyword == "report" and x.label}
    for block in blocks:
        if block.name not in titled and _is_named_after_block(block, titles[block.name]):
            alike.setdefault(_label(block, titles[block.name]), []).append(block)
    for label, group in alike.items():
        differences = _differences([_details(each, blocks, results) for each in group])
        for block, difference in zip(group, differences, strict=True):
            joint = "," if ": " in label else ":"
            titles[block.name] = f"{label}{joint} {difference}" if difference else label
    return titles


def retitler(old: Mapping[str, str], new: Mapping[str, str]) -> Callable[[str], str]:
    """A function that puts the `new` titles of blocks in place of the `old` ones in a caption."""
    changed = {old[name]: title for name, title in new.items() if title != old[name]}
    titles = "|".join(map(re.escape, sorted(changed, key=len, reverse=True))) or "(?!)"
    found = re.compile(rf"(?:^|(?<=\()|(?<=– ))(?:{titles})(?=$|[):,])")
    return lambda caption: found.sub(lambda match: changed[match[0]], caption)


def with_titles_in_key(figure: Figure, titles: Mapping[str, str]) -> Figure:
    """An overlay of figures, with these titles in its key and subtitle for the blocks' names."""
    short = short_names(titles.values())
    names = "|".join(map(re.escape, titles)) or "(?!)"
    found = re.compile(rf"(?:^|(?<=[,;:] ))({names})(?:\.(\w+))?(?=$|[:,(\[]| \()", re.MULTILINE)

    def title(match: re.Match[str]) -> str:
        own = short.get(titles[match[1]], titles[match[1]])
        return f"{own}, {within_a_sentence(in_words(match[2]))}" if match[2] else own

    def relabelled(mark: Any) -> Any:
        label = getattr(mark, "label", "")
        return replace(mark, label=found.sub(title, label)) if label else mark

    return replace(
        figure,
        marks=[*map(relabelled, figure.marks)],
        subtitle=found.sub(title, figure.subtitle),
        beside=figure.beside and with_titles_in_key(figure.beside, titles),
    )
