"""Turns each kind of block in a plan into a value."""

import datetime
from functools import partial
from typing import Any

from rglang.api import Analysis, Block, hooks_of
from rglang.core.context import Context
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.blocks.decode import Decoder, declared_settings, is_known
from rglang.engine.blocks.definition import Definition
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.coerce import Dating
from rglang.engine.expressions.values import Unknown
from rglang.engine.problems import Mistake
from rglang.engine.session import Site
from rglang.syntax import tree


def block_value(evaluator: Evaluator, node: tree.Block) -> BlockValue:
    """Build and return the value of a sweep, data or model block.

    The code for sweeps, data and groups is imported only if a plan uses it, to keep start-up short.
    """
    if node.model is None:
        from rglang.engine.sweeps.sweep import Sweep
        from rglang.engine.sweeps.sweep_block import build_sweep

        return BlockValue(Definition(evaluator, node, Sweep, None), build_sweep)
    session, site = evaluator.session, Site(node.model.span, {}, evaluator.warnings, None)
    find = partial(session.registry.model, node.keyword, node.model.word)
    model, plugin = session.guarded(site, find)
    session.used[plugin] = None
    definition = Definition(evaluator, node, model, plugin)
    if node.keyword != "data":
        return BlockValue(definition, _build_model)
    from rglang.engine.data_blocks.builder import build_data

    return BlockValue(definition, build_data)


def _build_model(block: Definition) -> Block | Unknown:
    node, model, dates = block.node, block.model, list[datetime.date]()

    def decoded(dating: Dating) -> dict[str, Any]:
        decoder = Decoder(block.evaluator, block.spans, dating)
        return decoder.body(node.body.items, declared_settings(model), model.name, node.name.span)

    def built(context: Context, **changed: Any) -> Any:
        own = given
        if dates:
            # Converting dates to times needs the block's calendar, so build it without dates first.
            undated = model(context, given | changed)
            own = decoded(lambda date, part: hooks_of(undated).calendar().time_on(date, part))
        return model(context, own | changed) if is_known(own) else Unknown()

    given = decoded(lambda date, _: dates.append(date))
    whole: Block | Unknown = built(block.context) if is_known(given) else Unknown()
    if isinstance(whole, Analysis) and hooks_of(whole).by is not None:
        from rglang.engine.groups.group_values import group_value
        from rglang.engine.groups.grouping import Grouping, split_of

        whole._rg_grouping = Grouping(
            whole,
            split_of(whole),
            lambda data, context: built(context, data=data),
            partial(group_value, block),
        )
    elif isinstance(whole, Analysis) and hooks_of(whole).splits:
        raise Mistake("'splits' goes with 'by'", "Add 'by', or remove it.", setting="splits")
    return whole
