"""Lists given to `--set`, and to `set=` in Python."""

import json
from pathlib import Path

import pytest

PLAN = 'let goal = 5\nlet names = ["a"]\nprint names'


@pytest.mark.parametrize(
    "items",
    [
        ["pump"],
        ["names", "A-1", "3 pumps", "Pump (left)", "valve.stem"],
        ["seal ring", "seal #2", "a, b", '5" pipe', "x]", "", "pump"],
        [["pump", "fan"], ["oil seal"]],
    ],
)
def test_an_item_that_does_not_evaluate_is_text(ask, items):
    assert ask(PLAN, set={"names": items})("names") == items


def test_an_item_that_evaluates_keeps_its_value(ask):
    given = ["1 week", "goal * 2", "max(1, 2)", '"goal"', 3, "pump"]
    assert ask(PLAN, set={"names": given})("names") == [168, 10, 2, "goal", 3, "pump"]


def test_a_list_on_the_command_line(rgrun):
    Path("plan.rg").write_text(PLAN)
    result = rgrun("plan.rg", "--format", "json", "--set", "names=[pump, oil seal, min(1, 2),]")
    assert json.loads(result.out)["outputs"][0]["value"] == ["pump", "oil seal", 1]
    for wrong in ("[pump", "[1,,2]", "[pump] + 1", "[" * 2000 + "a" + "]" * 2000):
        assert rgrun("plan.rg", "--set", f"names={wrong}").status == 2
