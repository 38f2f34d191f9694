"""Decides where in a document each warning stands.

A warning is taken to cast doubt on numbers unless it is known not to. What it found goes beside
the results that it touches, once; how to change the plan goes to the author, in the appendix.
"""

import re
from dataclasses import dataclass, field

from rglang.reporting import outputs
from rglang.reporting.outputs import Results
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Span

_ORDERS = (
    "add|check|class|consider|correct|divide|fill|give|head|install|leave|lengthen|look|mark|name|put|"
    "remove|save|say|see|set|settle|start|try|use|write"
)
_REMEDY_OR_QUOTE = re.compile(
    r"""(?<!\w)'[^']*'(?!\w)|"[^"]*"|"""
    rf"([:;.] )(?=(?:(?:if|for|to) [^:;.]*?, )?(?:{_ORDERS}) |'\w+ = )",
    re.IGNORECASE,
)
_EXTENT = re.compile(r" \((?:at [^()]* of|likewise) .*\)$")  # added by a sweep, or by `by`
_SWEPT = re.compile(r" \(at [^()]* of '(\w+)'\)$")


@dataclass
class Caution:
    warning: Diagnostic
    finding: str
    remedy: str
    block: str | None  # in whose definition it arose
    home: Span | None = None  # the statement beside whose outputs it stands, or the first page
    touches: set[Span] = field(default_factory=set)
    number: int = 0


def _parts(message: str) -> tuple[str, str]:
    extent = found[0] if (found := _EXTENT.search(message)) else ""
    message = message.removesuffix(extent)
    for match in _REMEDY_OR_QUOTE.finditer(message):
        if match[1]:
            return message[: match.start()] + extent, message[match.end() :]
    return message + extent, ""


def _holds(outer: Span, inner: Span) -> bool:
    return outer.source is inner.source and outer.start <= inner.start < outer.end


def _rank(output: outputs.Output, block: str | None) -> int:
    """A block's own report is the best place, and then any report that rests on it."""
    return int(output.label != block) if isinstance(output, outputs.Summary) else 2


def sort_warnings(results: Results) -> tuple[list[Caution], list[Diagnostic]]:
    """The cautions, numbered in the order in which they are met; and the advice."""
    if (program := results.program) is None:
        return [], list(results.warnings)
    first = {each.origin: each for each in reversed(results.outputs) if each.origin}
    statements = sorted(first, key=lambda origin: origin.span.start)
    cautions: dict[object, Caution] = {}
    advice = []
    warnings = [*results.omissions, *results.warnings]
    for warning in sorted(warnings, key=lambda each: bool(_SWEPT.search(each.message))):
        span, defined = warning.span, program.definitions
        own = [each for each in statements if _holds(each.span, span)]
        name = next((n for n, node in defined.items() if _holds(node.span, span)), None)
        behind = program.in_order(own[0].names) if own else []
        blocks = frozenset(each for each in behind if isinstance(defined[each], tree.Block))
        key = warning.message, blocks if own else name
        if swept := _SWEPT.search(warning.message):
            # It touches the sweep alone, and may say nothing new of the block that was swept.
            unswept = warning.message.removesuffix(swept[0]), name
            key, name = unswept if unswept in cautions else key, swept[1]
        affected = program.dependents(filter(None, [name]))
        users = own or [each for each in statements if each.names & affected]
        is_idle = not users and (name or any(_holds(each.span, span) for each in program.outputs))
        if warning.advice or is_idle or span.start == span.end == 0:
            advice.append(warning)
            continue
        caution = cautions.setdefault(key, Caution(warning, *_parts(warning.message), name))
        caution.touches.update(each.span for each in users)

    for caution in cautions.values():
        touched = (each for each in statements if each.span in caution.touches)
        shown = [each for each in touched if not isinstance(first[each], outputs.Requirement)]
        home = min(shown, key=lambda each: _rank(first[each], caution.block), default=None)
        caution.home = home.span if home else None
    ordered = sorted(cautions.values(), key=lambda each: each.home.start if each.home else -1)
    for number, caution in enumerate(ordered, 1):
        caution.number = number
    return ordered, advice
