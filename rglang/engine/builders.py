"""Turns each kind of block in a plan into a value."""

import datetime
from functools import partial
from typing import Any

from rglang.api import Block
from rglang.engine.blocks import BlockValue
from rglang.engine.coerce import Dating
from rglang.engine.data_blocks import build_data
from rglang.engine.decode import Decoder, declared_settings, is_known
from rglang.engine.definition import Definition
from rglang.engine.evaluator import Evaluator
from rglang.engine.session import Site
from rglang.engine.sweep import Sweep
from rglang.engine.sweep_block import build_sweep
from rglang.engine.values import Unknown
from rglang.syntax import tree


def block_value(evaluator: Evaluator, node: tree.Block) -> BlockValue:
    if node.model is None:
        return BlockValue(Definition(evaluator, node, Sweep, None), build_sweep)
    session, site = evaluator.session, Site(node.model.span, {}, evaluator.warnings, None)
    find = partial(session.registry.model, node.keyword, node.model.word)
    model, plugin = session.guarded(site, find)
    session.used[plugin] = None
    build = build_data if node.keyword == "data" else _build_model
    return BlockValue(Definition(evaluator, node, model, plugin), build)


def _build_model(block: Definition) -> Block | Unknown:
    node, model, dates = block.node, block.model, list[datetime.date]()

    def decoded(dating: Dating) -> dict[str, Any]:
        decoder = Decoder(block.evaluator, block.spans, dating)
        return decoder.body(node.body.items, declared_settings(model), model.name, node.name.span)

    given = decoded(lambda date, _: dates.append(date))
    if dates and is_known(given):
        # The other settings say which data and timeline the dates are those of.
        undated = model(block.context, given)
        given = decoded(lambda date, part: undated._rg_calendar().time_on(date, part))
    return model(block.context, given) if is_known(given) else Unknown()
