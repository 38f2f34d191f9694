"""Each group's results are those of the same model on that group's filtered data."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import made_up_groups as made
from rglang.api import Analysis
from rglang.engine.registry import Registry
from support import LOG_LINEAR, table

ON_A_TIMELINE = "crow_amsaa constant_rate duane bayesian log_linear"
WITH_MODES = "crow_extended continuous_evaluation ampm"
BY_AGE = "power_law mcf"
ON_RECORDS = f"crow_amsaa constant_rate continuous_evaluation {BY_AGE}"
SOFTWARE = "goel_okumoto delayed_s_shaped inflection_s_shaped weibull_growth musa_okumoto"
CURVES = "gompertz modified_gompertz logistic lloyd_lipow exponential"
MODELS = {
    made.times: f"{ON_A_TIMELINE} fixed_faults mode_by_mode {WITH_MODES} {BY_AGE} {SOFTWARE}",
    made.counts: f"crow_amsaa constant_rate duane {BY_AGE}",
    made.counts_at_risk: f"crow_amsaa constant_rate {BY_AGE}",
    made.systems_by_failure: f"crow_amsaa constant_rate crow_extended early_life {BY_AGE}",
    made.systems_by_system: f"{ON_A_TIMELINE} {WITH_MODES} early_life {BY_AGE} imperfect_repair",
    made.dated_by_failure: "crow_amsaa constant_rate power_law",
    made.dated_by_system: "crow_amsaa constant_rate power_law",
    made.incidents_by_failure: ON_RECORDS,
    made.incidents_by_register: ON_RECORDS,
    made.meters_by_failure: ON_RECORDS,
    made.meters_by_register: f"mode_by_mode {ON_RECORDS}",
    made.lots: f"crow_amsaa constant_rate {BY_AGE}",
    made.returns: f"crow_amsaa constant_rate {BY_AGE}",
    made.configurations: f"crow_amsaa constant_rate {CURVES}",
    made.ratios: "gompertz lloyd_lipow",
    made.usage: "mission_profile",
}
CASES = [(layout, model) for layout, models in MODELS.items() for model in models.split()]
# These need downtime or a test plan. Each has its settings, and a result to compare.
NEED_MORE_DATA = {
    "availability": ("", "availability"),
    "sequential": ("plan = test", "time_to_accept"),
}
NAMING = ("label", "line", "data", "caption")


def nearly(item):
    return approx(item, rel=1e-7) if isinstance(item, float) else item


def flat(item):
    if isinstance(item, dict):
        item = [value for key, value in item.items() if key not in NAMING]
    return [leaf for each in item for leaf in flat(each)] if isinstance(item, list) else [item]


@pytest.mark.parametrize(("layout", "model"), CASES, ids=lambda x: getattr(x, "__name__", x))
def test_a_group_is_its_filtered_data(ask, layout, model):
    seed = CASES.index((layout, model))
    data, options = layout(np.random.default_rng(seed)), {"plugins": [LOG_LINEAR], "figures": False}
    for group in made.NAMES[seed % 2 :][:2]:
        more = "print {}.fleet_failures(within = 2)" * (model == "power_law")
        own = f'fit["{group}"]'
        grouped = ask(f"{data.plan(model)}report {own}\n{more.format(own)}", **options)
        found = flat(grouped.run.to_json()["outputs"])
        groups = grouped.full("fit.groups")
        [row] = [row for row in groups["rows"] if row[0].casefold() == group.casefold()]
        alone = ask(f"{data.plan(model, group)}report fit\n{more.format('fit')}", **options)
        expected = flat(alone.run.to_json()["outputs"])
        assert len(expected) > 12
        assert found == [*map(nearly, expected)]
        for column, cell in list(zip(groups["columns"], row, strict=True))[3:]:
            if column != "reason":
                name = column.replace("_lower", ".lower").replace("_upper", ".upper")
                assert cell == nearly(alone(f"fit.{name}"))


@pytest.mark.parametrize("model", NEED_MORE_DATA)
def test_a_group_of_sites_is_its_filtered_data(ask, model):
    rows = [
        (f"{site}{number}", site, "F", 100 * (failure + 1) + len(site), failure + len(site))
        for site in ("North", "Westward")
        for number in range(2)
        for failure in range(3)
    ]
    rows += [(name, site, "E", 400, "") for name, site in dict.fromkeys(row[:2] for row in rows)]
    cells, (settings, result) = (
        table("system site event time downtime", rows),
        NEED_MORE_DATA[model],
    )
    Path("log.csv").write_text(cells.replace(" | ", ",").replace("| ", "").replace(" |", ""))
    answers = ask(
        "plan test: sequential { mtbf = 100; design_mtbf = 200; producer_risk = 10% }\n"
        'data log: systems { file = "log.csv" }\n'
        'data north: systems { file = "log.csv"; where { site = "North" } }\n'
        f'analysis fit: {model} {{ data = log; by = "site"; {settings} }}\n'
        f"analysis alone: {model} {{ data = north; {settings} }}\n"
    )
    assert answers(f'fit["North"].{result}') == approx(answers(f"alone.{result}"))
    assert answers(f"fit.{result}") != approx(answers(f"alone.{result}"))


def test_every_analysis_is_among_them():
    registry = Registry()
    built_in = {
        name
        for name in registry.names("analysis")
        for model, plugin in registry.offers["analysis", name]
        if plugin.is_built_in and issubclass(model, Analysis)
        if {"data", "by"} <= model._schema.settings.keys()
    }
    assert built_in | {"log_linear"} == {model for _, model in CASES} | set(NEED_MORE_DATA)
