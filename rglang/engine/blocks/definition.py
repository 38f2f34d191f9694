"""A block as the plan defines it, from which its builder makes the model."""

from dataclasses import dataclass, field, replace

from rglang.api import Block, Rows
from rglang.core.context import Context
from rglang.core.terms import NO_TERMS, Terms
from rglang.engine.blocks.block_terms import terms_of
from rglang.engine.evaluator import Evaluator
from rglang.engine.registry import Plugin
from rglang.engine.session import Session, Site
from rglang.growth.groups import Trait
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Span


def _trait_of(name: str, rows: Rows) -> Trait | None:
    from rglang.data.grouping_columns import (
        trait_of,  # a plan without data needs none of the readers
    )

    return trait_of(name, rows)


@dataclass(frozen=True)
class Definition:
    evaluator: Evaluator
    node: tree.Block
    model: type[Block]
    plugin: Plugin | None
    spans: dict[str, Span] = field(default_factory=dict)  # of its settings, as they are decoded

    @property
    def session(self) -> Session:
        return self.evaluator.session

    @property
    def context(self) -> Context:
        session, file = self.session, self.evaluator.scope.settings
        facts = self.evaluator.unit, file.confidence, file.significance, file.seed
        services = session.warn, session.spread
        context = Context(self.node.name.word, *facts, *services, find_trait=_trait_of)
        # Sweep points may run on workers, so the numbers that they format are not recorded for
        # documents.
        return context if self.evaluator.parent else replace(context, said=session.hear)

    def terms(self) -> Terms:
        """The block's terms. A sweep has none, since its columns and axes are the user's names."""
        return terms_of(self.evaluator, self.node) if self.node.model else NO_TERMS

    def site(self, span: Span, warnings: list[Diagnostic] | None = None) -> Site:
        sink = self.evaluator.warnings if warnings is None else warnings
        return Site(span, self.spans, sink, self.plugin, self.terms)
