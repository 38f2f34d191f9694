"""Decides where each warning is placed in a document.

A warning is taken to cast doubt on numbers unless it is known not to. What it found goes beside
the results that it touches, once; how to change the plan goes to the author, in the appendix.
"""

import math
import re
from dataclasses import dataclass, field

from rglang.render.document.group_cautions import concerned, contains
from rglang.reporting import outputs
from rglang.reporting.outputs import Results
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Span

_IMPERATIVES = (
    "add|check|class|consider|correct|divide|fill|give|head|install|leave|lengthen|look|mark|name|put|"
    "remove|save|say|see|set|settle|start|try|use|write"
)
_REMEDY_OR_QUOTE = re.compile(
    r"""(?<!\w)'[^']*'(?!\w)|"[^"]*"|"""
    rf"([:;.] )(?=(?:(?:if|for|to) [^:;.]*?, )?(?:{_IMPERATIVES}) |'\w+ = )",
    re.IGNORECASE,
)
_EXTENT = re.compile(r" \((?:at [^()]* of|likewise) .*\)$")  # added by a sweep, or by `by`
_SWEPT = re.compile(r" \(at [^()]* of '(\w+)'\)$")
_OF_ONE_RESULT = re.compile(r", so '(\w+)' may mislead\b")
_FAILED_TEST = re.compile(r" test, p [=<] [^()]*\), so ")  # of an assumption that a model makes


@dataclass
class Caution:
    """A warning that casts doubt on results, split into what was found and what to do about it."""

    warning: Diagnostic
    finding: str
    remedy: str
    block: str | None  # the block, constant or sweep that the warning concerns
    home: Span | None = None  # the statement it is shown beside; None for the first page
    touches: set[Span] = field(default_factory=set)  # the statements whose results it concerns
    number: int = 0

    def bears_on(self, output: outputs.Output) -> bool:
        """False if the warning is about one result, and the output is another part of a report."""
        only = _OF_ONE_RESULT.search(self.finding)
        is_of_report = output.in_report or isinstance(output, outputs.Summary)
        return not (only and is_of_report) or output.label.endswith(f".{only[1]}")


def _only_counts_failures(output: outputs.Output) -> bool:
    """Whether it is a table of each mode's failures, with at most their shares of the total."""
    if not isinstance(output, outputs.TableResult):
        return False
    columns = output.table.columns
    if not {"mode", "failures"} <= {*columns} <= {"mode", "description", "failures", "share"}:
        return False
    counts, shares = columns["failures"], columns.get("share", columns["failures"])
    if len(counts) < 2 or any(each is None for each in (*counts, *shares)):
        return False
    return all(  # a share that a model has estimated is not in proportion to the count
        count % 1 == 0 and math.isclose(share * counts[0], count * shares[0])
        for count, share in zip(counts, shares, strict=True)
    )


def _finding_and_remedy(message: str) -> tuple[str, str]:
    """Split a warning into its finding and its remedy.

    The remedy begins at the first clause that is an instruction or a quoted setting.
    """
    extent = found[0] if (found := _EXTENT.search(message)) else ""
    message = message.removesuffix(extent)
    for match in _REMEDY_OR_QUOTE.finditer(message):
        if match[1]:
            return message[: match.start()] + extent, message[match.end() :]
    return message + extent, ""


def _rank_as_home(output: outputs.Output, block: str | None) -> int:
    """Return a rank for showing a block's caution beside this output; lowest is best.

    The block's own report ranks first, then any other report, then any other output.
    """
    return int(output.label != block) if isinstance(output, outputs.Summary) else 2


def sort_warnings(results: Results) -> tuple[list[Caution], list[Diagnostic]]:
    """Divides the warnings into cautions, numbered in the order of the document, and advice to the
    author.
    """
    if (program := results.program) is None:
        return [], list(results.warnings)
    first = {each.origin: each for each in reversed(results.outputs) if each.origin}
    statements = sorted(first, key=lambda origin: origin.span.start)
    cautions: dict[object, Caution] = {}
    advice = []
    warnings = [*results.omissions, *results.warnings]
    for warning in sorted(warnings, key=lambda each: bool(_SWEPT.search(each.message))):
        span, defined = warning.span, program.definitions
        own = [each for each in statements if contains(each.span, span)]
        name = next((n for n, node in defined.items() if contains(node.span, span)), None)
        behind = program.in_order(own[0].names) if own else []
        blocks = frozenset(each for each in behind if isinstance(defined[each], tree.Block))
        key = warning.message, blocks if own else name
        if swept := _SWEPT.search(warning.message):
            # It concerns only the sweep. If the swept block has the same warning, they are merged.
            unswept = warning.message.removesuffix(swept[0]), name
            key, name = unswept if unswept in cautions else key, swept[1]
        affected = program.dependents(filter(None, [name]))
        users = own or [each for each in statements if each.names & affected]
        if name and not (own or swept):
            users = concerned(users, name, warning, warnings, program)
        if _FAILED_TEST.search(warning.message):
            users = [each for each in users if not _only_counts_failures(first[each])]
        affects_nothing = not users and (
            name or any(contains(each.span, span) for each in program.outputs)
        )
        if warning.advice or affects_nothing or span.start == span.end == 0:
            advice.append(warning)
            continue
        caution = cautions.setdefault(
            key, Caution(warning, *_finding_and_remedy(warning.message), name)
        )
        caution.touches.update(each.span for each in users)

    for caution in cautions.values():
        touched = (each for each in statements if each.span in caution.touches)
        shown = [each for each in touched if not isinstance(first[each], outputs.Requirement)]
        home = min(shown, key=lambda each: _rank_as_home(first[each], caution.block), default=None)
        caution.home = home.span if home else None
    ordered = sorted(cautions.values(), key=lambda each: each.home.start if each.home else -1)
    for number, caution in enumerate(ordered, 1):
        caution.number = number
    return ordered, advice
