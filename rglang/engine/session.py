"""The state shared by one run of a plan, and the error handling around plugin code."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from rglang._causes import NO_MEMORY
from rglang._errors import InputError, Place, Unavailable
from rglang.core.context import Said, Task, in_turn
from rglang.core.terms import Terms
from rglang.data.files import Files, NotSent
from rglang.engine.parallel.workers import Workers
from rglang.engine.problems import Failed, failure, locate
from rglang.engine.registry import Crash, Plugin, PluginFault, Registry
from rglang.syntax.source import Diagnostic, Span

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Site:
    """Where the errors and warnings of a call into a plugin belong."""

    span: Span
    settings: dict[str, Span]
    warnings: list[Diagnostic]
    plugin: Plugin | None
    terms: Callable[[], Terms] = Terms  # finds the words in which the block speaks


@dataclass(frozen=True)
class Speaking(Site):
    """The site of a call that returns sentences, which leave the block in its terms."""

    def sentences(self, action: Callable[[], Any]) -> Any:
        try:
            said = action()
        except Unavailable as reason:
            raise Unavailable(self.terms().sentence(str(reason))) from None
        if not (isinstance(said, list | tuple) and (terms := self.terms())):
            return said
        return [terms.sentence(each) if isinstance(each, str) else each for each in said]


@dataclass
class Session:
    registry: Registry
    files: Files
    define: Callable[..., Any]  # makes the value of a block, from an evaluator and its node
    workers: Workers | None = None
    used: dict[Plugin, None] = field(default_factory=dict)
    # A cache of decoded numbers, by the ids of their node and kind. Each entry holds on to both
    # objects, so that their ids cannot be reused.
    literals: dict[tuple[int, int], tuple[Any, ...]] = field(default_factory=dict)
    # The value behind each formatted number in a sentence, so documents can round it again.
    said: dict[str, Said] = field(default_factory=dict)
    _site: Site | None = None

    def hear(self, text: str, said: Said) -> None:
        """Record the value behind a formatted number, so that documents can round it again."""
        known = self.said.setdefault(text, said)
        if not (said.interval or math.isclose(known.value, said.value)):
            # Two different numbers were shown as the same text, so only its own digits are certain.
            self.said[text] = Said(float(text.split()[0]), said.unit)

    def warn(self, message: str, setting: str | None, place: Place | None) -> None:
        if site := self._site:
            message = site.terms().caution(message)
            span, message = locate(message, setting, place, site.span, site.settings)
            site.warnings.append(Diagnostic(span, message, status=0, advice=setting == "ignore"))

    def spread(self, task: Task, shared: Any, chunks: Sequence[Any], label: str) -> Iterable[Any]:
        if self.workers is None:
            yield from in_turn(task, shared, chunks, label)
            return
        for count, part in enumerate(
            self.workers.spread(task, shared, chunks, label, list(self.used))
        ):
            if self.workers.doubt and not count:
                self.warn(f"{self.workers.doubt}, so its results may differ a little", None, None)
            yield part

    def guarded(self, site: Site, action: Callable[[], _Value]) -> _Value:
        """Run plugin code, and turn its exceptions into `Failed` diagnostics at `site`.

        `Failed`, `Unavailable` and `NotSent` pass through unchanged.
        """
        outer, self._site = self._site, site
        try:
            return site.sentences(action) if isinstance(site, Speaking) else action()
        except (Failed, Unavailable, NotSent):
            raise
        except PluginFault as error:
            raise Failed([Diagnostic(site.span, error.message, error.remedy, 3)]) from None
        except InputError as error:
            raise failure(error, site.span, site.settings) from None
        except MemoryError:
            raise failure(InputError(*NO_MEMORY), site.span) from None
        except OverflowError:
            too_large = InputError(
                "these values are too large to compute with", "Check their size."
            )
            raise failure(too_large, site.span) from None
        except (Exception, SystemExit) as error:
            message, remedy = self.registry.blame(Crash.of(error), site.plugin)
            raise Failed([Diagnostic(site.span, message, remedy, 3)]) from None
        finally:
            self._site = outer
