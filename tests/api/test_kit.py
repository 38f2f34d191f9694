"""The test kit on every built-in model, and on models with the faults it is meant to find."""

import re

import pytest

from rglang.api import RATE, TIME, Axis, Estimate, Figure, Interval, Line, result
from rglang.api.testing import check_model
from rglang.engine.registry import KEYWORDS, Registry
from rglang_plugins.tracking.crow_amsaa import CrowAmsaa
from rglang_plugins.tracking.fixed_faults import FixedFaults

REGISTRY = Registry()
NAMES = [f"{keyword}.{name}" for keyword in KEYWORDS for name in REGISTRY.names(keyword)]


@pytest.mark.parametrize("name", NAMES)
def test_built_in(name):
    assert check_model(REGISTRY.model(*name.split("."))[0])


@pytest.mark.parametrize("name", [*NAMES, "sweep"])
def test_the_starter_plan_runs_and_is_formatted(name, rgrun, ask):
    starter = rgrun("new", name).out
    assert ask(starter, figures=False).run.status == 0
    assert rgrun("fmt", "--check", "plan.rg").status == 0
    assert name.rpartition(".")[2] in rgrun("models", name).out


class Faulty(CrowAmsaa):
    name = "faulty"

    @result.estimate()
    def outside(self):
        return Estimate(5, lambda level: Interval(1, 2, "made up"))

    @result.value(RATE)
    def not_a_rate(self):
        return self.end()

    @result.value(TIME)
    def nothing(self):
        return float("nan")

    @result.figure(report=False)
    def plot_ragged(self):
        return Figure("", Axis("x"), Axis("y"), [Line([1, 2], [1])])


class Inconsistent(FixedFaults):
    name = "inconsistent"

    @staticmethod
    def intensity_function(t, **parameters):
        return 2 * FixedFaults.intensity_function(t, **parameters)


def test_the_kit_finds_faults():
    with pytest.raises(AssertionError) as caught:
        check_model(Faulty)
    for fault in (
        "do not bracket 5",
        "not_a_rate changes with the unit",
        "nothing is nan",
        "ragged does not draw",
    ):
        assert fault in str(caught.value)
    with pytest.raises(AssertionError, match="not the derivative"):
        check_model(Inconsistent)


@pytest.mark.parametrize(
    "name", [n for n in NAMES if not n.startswith("data") and "refit" not in n]
)
def test_the_reference_names_every_column_of_a_table(name, rgrun, ask):
    model = REGISTRY.model(*name.split("."))[0]
    starter = rgrun("new", name).out
    block = re.search(r"^report (\w+)", starter, re.M)[1]
    answers = ask(starter, figures=False)
    for table, (_, declared) in model._schema.results.items():
        if declared.form == "table":
            columns = answers.full(f"{block}.{table}").get("columns", [])
            assert set(columns) <= set(re.findall(r"\w+", declared.description))
