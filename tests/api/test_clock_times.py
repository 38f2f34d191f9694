"""Results that are in hours whatever the plan's unit, and a plugin's own outages."""

from pathlib import Path

import pytest
from pytest import approx

from made_up_outages import one_test

UNITS = ["h", "min", "day", "mi", "cycles"]
PLUGIN = '''
import numpy as np
from rglang.api import *

RGLANG_INTERFACE = 4

class Stops(FailureData):
    """Stops of one machine that ran for 100 units."""
    name = "stops"
    columns = [Column("at", AGE, "When."), Column("lost", POSITIVE, "Hours lost.")]

    @hook
    def outages(self):
        at, lost = self.rows.numbers("at"), self.rows.numbers("lost")
        return Outages(["press"], np.array([100.0]), np.zeros(len(at), int), at, downtime=lost)

class Longest(Analysis):
    """The longest outage, and a margin."""
    name = "longest"
    data = setting(Reference(FailureData, "failure data"), "The data.")
    margin = setting(Number(CLOCK_TIME, above=0), "Added to it.")

    @result.value(CLOCK_TIME)
    def outage(self):
        """The longest outage."""
        return hooks_of(self.data).outages().downtime.max() + self.margin

@hookimpl
def rglang_models():
    return [Stops, Longest]
'''


@pytest.mark.parametrize("unit", UNITS)
def test_a_clock_time_is_in_hours(ask, unit):
    found = ask(one_test(unit, repair=[2, 4]))
    for expression, hours in {
        "ram.mttr": 3,
        "2 * ram.mttr + 30 min": 6.5,
        "1 day - ram.mttr": 21,
        "max(ram.mttr, 4 h)": 4,
        "round(ram.mttr / 7, 1)": 0.4,
    }.items():
        shown = found.full(expression)
        assert (shown["value"], shown["unit"]) == (approx(hours), "h"), expression
    assert found("ram.mttr / 1 min") == approx(180)
    assert found.bounds("2 * ram.mttr") == approx([2 * x for x in found.bounds("ram.mttr")])
    assert found("ram.mttr <= 181 min and ram.mttr > 2.9 h and ram.mttr > 0") is True


@pytest.mark.parametrize("unit", UNITS[1:])
@pytest.mark.parametrize(
    "condition", ["ram.mttr <= 4", "4 > ram.mttr.upper", "ram.mttr == 3 h +- 1", "ram.mttr + 1 > 0"]
)
def test_a_bare_number_is_refused_unless_the_unit_is_hours(refusal, ask, unit, condition):
    assert "could be in hours" in refusal(one_test(unit, repair=[3]) + f"require {condition}")
    ask(one_test("h", repair=[3]) + f"require {condition}")


@pytest.mark.parametrize("unit", ["day", "mi"])
def test_both_sides_of_a_requirement_are_shown_in_hours(run, unit):
    conditions = "require ram.mttr <= 4 h\nrequire ram.mttr > 90 min and ram.downtime < 1 day\n"
    result = run(one_test(unit, repair=[3]) + conditions)
    sides = [c.expected for r in result._runner.results.requirements for c in r.clauses]
    assert [(x.value, x.unit) for x in sides] == [(approx(x), "h") for x in (4, 1.5, 24)]


def test_a_sweep_keeps_hours(ask):
    sweep = "let k = 1\nsweep s { vary { k = [1, 2] }; collect { time = k * ram.mttr } }"
    shown = ask(one_test("mi", repair=[3]) + sweep).full("s.time")
    assert (shown["value"], shown["unit"]) == ([3, 6], "h")


def test_a_document_rounds_a_share_on_its_side_of_the_requirement(run):
    plan = one_test(end=99_596, downtime=[404]) + "report ram\nrequire ram.availability >= 99.6%"
    result = run(plan, figures=False)
    [page] = [each for each in result.write("out", ["html"]) if each.suffix == ".html"]
    assert "availability is 99.596% (approximate 90% interval" in page.read_text(encoding="utf-8")


def test_a_plugin_gives_outages_and_takes_them(ask):
    Path("stops.py").write_text(PLUGIN, encoding="utf-8")
    found = ask(
        "unit = day\ndata log: stops { at = [20, 70]; lost = [40, 60] }\n"
        "analysis ram: availability { data = log }\n"
        "analysis worst: longest { data = log; margin = 30 min }",
        plugins=["stops.py"],
    )
    assert found("ram.availability") == approx(2400 / 2500)
    assert found("worst.outage") == approx(60.5)
