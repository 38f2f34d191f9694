"""What was released keeps working."""

import copy
import json

import pytest

import surface

RELEASED = json.loads(surface.RECORD.read_text())
# The names that this release makes public. Empty it once they are in the record.
NEW_NAMES = {
    "rglang.api.CLOCK_TIME",
    "rglang.api.Calendar",
    "rglang.api.GroupQuestion",
    "rglang.api.Outages",
    "rglang.api.Split",
    "rglang.api.Trait",
    "rglang.api.documents.Document",
    "rglang.api.documents.DocumentFormat",
    "rglang.api.documents.Heading",
    "rglang.api.documents.Paragraph",
    "rglang.api.documents.Picture",
    "rglang.api.documents.TextTable",
    "rglang.api.hook",
    "rglang.api.hooks_of",
    "rglang.api.hours_per_unit",
    "rglang.stats.CountPrediction",
    "rglang.stats.Holdout",
}


def test_nothing_released_is_gone_or_changed():
    assert list(surface.breaks(RELEASED, surface.surface())) == []


def test_no_name_is_made_public_by_accident():
    assert set(surface.surface()["names"]) == set(RELEASED["names"]) | NEW_NAMES


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["names", "rglang.api.Rows", "members", "flag"], None),
        (["names", "rglang.run", "parameters"], ["path positional_or_keyword"]),
        (["names", "rglang.api.suggest", "parameters", slice(9, 9)], ["more keyword_only"]),
        (["models", "analysis duane", "bases", "rglang.api.GrowthAnalysis"], None),
        (["models", "analysis duane", "settings", "more"], {"takes": {}}),
        (["models", "analysis crow_amsaa", "settings", "estimator", "default"], "'unbiased'"),
        (["models", "analysis mcf", "results", "points"], None),
        (["models", "data systems", "columns", "system", "headers", "serial"], None),
        (["commands", "run", "--jobs"], None),
        (["json", "run", ".outputs[value].lower"], None),
    ],
)
def test_each_kind_of_break_is_seen(path, value):
    broken = part = copy.deepcopy(RELEASED)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    assert len(list(surface.breaks(RELEASED, broken))) == 1
