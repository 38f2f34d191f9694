"""Which statements a warning concerns, when it comes from an analysis with `by`."""

import re
from collections.abc import Sequence

from rglang.engine.loading.program import Program
from rglang.reporting.outputs import Origin
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Span

# A measure may come first. A warning that several groups share ends by naming the others.
_OF_A_GROUP = re.compile(
    r"(?:for [^']*, )?group '(?P<group>.*?)': (?P<text>.*?)( \(likewise .*\))?"
)
_WHOLE, _ANY_GROUP = 0, 1  # what a statement may use, besides a group by its name


def contains(outer: Span, inner: Span) -> bool:
    return outer.source is inner.source and outer.start <= inner.start < outer.end


def _parts_used(origin: Origin, block: str, program: Program) -> set[str | int]:
    """The groups of the block on which a statement rests, directly or through other names."""
    waiting: list[tree.Node] = [each for each in program.outputs if each.span == origin.span]
    unseen, parts = program.dependents([block]) - {block}, set[str | int]()
    while waiting:
        match node := waiting.pop():
            case tree.Index(owner=tree.Name(word=word), key=key) if word == block:
                parts.add(key.value.casefold() if isinstance(key, tree.Text) else _ANY_GROUP)
            case tree.Name(word=word) if word == block:
                parts.add(_WHOLE)
            case tree.Name(word=word) if word in unseen:
                unseen.remove(word)
                waiting.append(program.definitions[word])
            case _:
                waiting += tree.children(node)
    return parts


def _parts_concerned(warning: Diagnostic, others: Sequence[Diagnostic]) -> set[str | int]:
    """A group that a plan names gives its own warnings, so a shared one concerns only the whole."""
    own = _OF_A_GROUP.fullmatch(warning.message)
    if own is None or own[3]:
        return {_WHOLE}
    shared = (x for each in others if (x := _OF_A_GROUP.fullmatch(each.message)) and x[3])
    is_told_of_the_whole = any(
        f"'{own['group']}'" in each[0]
        and re.sub(r"[\d.]", "", each["text"]) == re.sub(r"[\d.]", "", own["text"])
        for each in shared
    )
    parts: set[str | int] = {own["group"].casefold(), _ANY_GROUP}
    return parts if is_told_of_the_whole else parts | {_WHOLE}


def concerned(
    users: list[Origin],
    block: str,
    warning: Diagnostic,
    every: Sequence[Diagnostic],
    program: Program,
) -> list[Origin]:
    """Those of a block's `users` that its warning concerns. `every` has all the run's warnings."""
    node = program.definitions[block]
    items = node.body.items if isinstance(node, tree.Block) else ()
    by = next((x for x in items if isinstance(x, tree.Setting) and x.name.word == "by"), None)
    if by is None or (
        contains(by.span, warning.span) and not _OF_A_GROUP.fullmatch(warning.message)
    ):
        return users  # it is about the way in which the data were split, if they were
    parts = _parts_concerned(warning, [each for each in every if contains(node.span, each.span)])
    used = [_parts_used(each, block, program) for each in users]
    if not any(parts & each for each in used) and parts != {_WHOLE}:
        return users  # the plan spells the group in another way, and a caution must not be lost
    return [user for user, own in zip(users, used, strict=True) if own & parts]
