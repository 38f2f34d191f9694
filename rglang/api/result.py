"""Decorators that turn a block's methods into results and figures.

The first line of the method's docstring describes it. Each argument is declared by keyword with
its kind, and takes its default from the method's signature (those that go to `**others` are
optional). A trailing `_` (as in `lambda_`) and
a figure's leading `plot_` are not part of the name. A result that needs no argument is in the
block's report unless `report=False`. `label`, as a second decorator, gives the words by which
documents call it.
"""

from rglang.core.result import data, estimate, figure, label, table, test, value

__all__ = ["data", "estimate", "figure", "label", "table", "test", "value"]
