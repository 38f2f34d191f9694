"""The published examples, and the project's own."""

import pytest

import rglang
from support import DEPOT, EXAMPLES, LOG_LINEAR, ROOT

PUBLISHED = sorted((ROOT / "tests" / "published").glob("*/*.rg"))
OWN = sorted(EXAMPLES.glob("*/*.rg"))
# Once its forecast allows for what the tested fixes achieved, the main example misses its gate.
MAIN_EXAMPLE = EXAMPLES / "radar" / "programme.rg"


@pytest.mark.parametrize(
    "path", PUBLISHED + OWN, ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_plan_passes(path, rgrun):
    result = rglang.run(path, plugins=[LOG_LINEAR, DEPOT])
    assert result.status == (1 if path == MAIN_EXAMPLE else 0), repr(result)
    assert result.outputs
    assert rgrun("check", path, "--plugin", LOG_LINEAR, "--plugin", DEPOT).status == 0


def test_examples_are_formatted(rgrun):
    assert rgrun("fmt", "--check", *OWN).out == ""


def test_the_main_example_chains_from_requirement_to_verdict():
    result = rglang.run(MAIN_EXAMPLE, figures=False)
    to_pass = result.evaluate("acceptance.mtbf_to_pass(probability = 80%)")["value"]
    assert result["programme.goal_mtbf"]["value"] == to_pass
    assert result["The plan reaches its goal"]["passed"] is True
    assert result["The test is not behind the plan"]["passed"] is True
    assert result["The goal is more likely than not"]["passed"] is False
    assert rglang.run(MAIN_EXAMPLE, set={"requirement": "50 h"}, figures=False).status == 0
    harder = rglang.run(MAIN_EXAMPLE, set={"requirement": "80 h"}, figures=False)
    assert harder.status == 1
    assert harder["The test is not behind the plan"]["passed"] is False
    assert harder["The goal is more likely than not"]["passed"] is False
