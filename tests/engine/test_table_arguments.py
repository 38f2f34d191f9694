"""`top`, `columns`, `sort_by` and `descending`, which every table takes."""

from pathlib import Path

import pytest

LOG = """
data log: failure_times {
  end = 100
  | time | mode | cost |
  | 10   | b    | 5    |
  | 20   | C    |      |
  | 30   | a    | 70   |
  | 40   | b    | 5    |
}
"""
PLUGIN = '''
from rglang.api import COUNT, Plan, Table, hookimpl, result

class Own(Plan):
    """A plan with its own meaning for 'top'."""
    name = "own"

    @result.table(top=COUNT)
    def counts(self, top=3):
        """The numbers from top down."""
        return Table({"n": list(range(int(top) + 1))[::-1]})

@hookimpl
def rglang_models():
    return [Own]
'''


@pytest.mark.parametrize(
    ("arguments", "times"),
    [
        ("top = 2", [10, 20]),
        ("top = 99", [10, 20, 30, 40]),
        ('sort_by = "cost"', [10, 40, 30, 20]),
        ('sort_by = "cost", descending = true', [30, 10, 40, 20]),
        ('sort_by = "mode"', [30, 10, 40, 20]),
        ('sort_by = "cost", descending = true, top = 1, columns = ["time"]', [30]),
    ],
)
def test_rows_are_sorted_and_then_cut(ask, arguments, times):
    assert ask(LOG).column(f"log.table({arguments})", "time") == times


def test_columns_come_in_the_order_given_with_their_units(ask):
    table = ask(LOG).full('log.table(columns = ["mode", "time"])')
    assert (table["columns"], table["units"]) == (["mode", "time"], ["", "h"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ('sort_by = "cots"', "no column 'cots' | Did you mean 'cost'"),
        ('columns = ["time", "time"]', "'time' twice"),
        ("columns = []", "empty list"),
        ("descending = true", "goes with 'sort_by'"),
        ("top = 0", "at least 1"),
    ],
)
def test_mistakes_are_named(refusal, arguments, message):
    assert message in refusal(f"{LOG}print log.table({arguments})")


def test_a_plugins_own_argument_wins(rgrun):
    Path("own.py").write_text(PLUGIN)
    Path("p.rg").write_text(
        'plan p: own { }\nrequire p.counts(top = 2, sort_by = "n").row(3).n == 2\n'
    )
    assert rgrun("p.rg", "--plugin", "own.py", "--write", "none").status == 0
