"""Decides where in a document each warning stands.

A warning is taken to cast doubt on numbers unless it is known not to. What it found goes beside
the results that it touches, once; how to change the plan goes to the author, in the appendix.
"""

import re
from dataclasses import dataclass, field

from rglang.engine import outputs
from rglang.engine.outputs import Results
from rglang.syntax.source import Diagnostic, Span

_ORDERS = (
    "add|check|class|correct|divide|fill|give|head|install|leave|lengthen|look|mark|name|put|"
    "remove|save|say|see|set|settle|start|try|use|write"
)
_REMEDY_OR_QUOTE = re.compile(
    rf"""(?<!\w)'[^']*'(?!\w)|"[^"]*"|([:;.] )(?=(?:(?:if|for|to) [^:;.]*?, )?(?:{_ORDERS}) )""",
    re.IGNORECASE,
)
_EXTENT = re.compile(r" \((?:at [0-9,]+ of the|likewise) .*\)$")  # added by a sweep, or by `by`


@dataclass
class Caution:
    warning: Diagnostic
    finding: str
    remedy: str
    home: Span | None  # the statement beside whose outputs it stands; None for the first page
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


def sort_warnings(results: Results) -> tuple[list[Caution], list[Diagnostic]]:
    """The cautions, numbered in the order in which they are met; and the advice."""
    first = {each.origin: each for each in reversed(results.outputs) if each.origin}
    statements = sorted(first, key=lambda origin: origin.span.start)
    cautions: dict[object, Caution] = {}
    advice = []
    for warning in results.warnings:
        span = warning.span
        own = [each for each in statements if _holds(each.span, span)]
        name = next((n for n, place in results.definitions.items() if _holds(place, span)), None)
        users = own or [each for each in statements if name in each.names]
        is_idle = not users and (name or any(_holds(s, span) for s in results.statements))
        if warning.advice or is_idle or span.start == span.end == 0:
            advice.append(warning)
            continue
        key = warning.message, own[0].blocks if own else name
        caution = cautions.setdefault(key, Caution(warning, *_parts(warning.message), None))
        caution.touches.update(each.span for each in users)

        def rank(origin: outputs.Origin, name: str | None = name) -> int:
            output = first[origin]
            if isinstance(output, outputs.Summary):
                return int(output.label != name)
            return 3 if isinstance(output, outputs.Requirement) else 2

        touched = [each for each in statements if each.span in caution.touches]
        home = min(touched, key=rank, default=None)
        caution.home = home.span if home and rank(home) < 3 else None
    ordered = sorted(cautions.values(), key=lambda each: each.home.start if each.home else -1)
    for number, caution in enumerate(ordered, 1):
        caution.number = number
    return ordered, advice
