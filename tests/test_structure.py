"""The shape of the source that docs/architecture.md describes."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

from rglang.api import Block
from rglang.engine.registry import Registry
from support import ROOT


def descendants(parent):
    for child in parent.__subclasses__():
        yield child
        yield from descendants(child)


def test_each_model_has_one_parent():
    assert Registry().offers  # which loads the built-in models
    ours = {each for each in descendants(Block) if each.__module__.startswith("rglang")}
    assert len(ours) > 40
    assert [each for each in ours if sum(issubclass(b, Block) for b in each.__bases__) > 1] == []


def test_each_built_in_is_listed_under_its_own_name():
    for (keyword, name), [(model, _)] in Registry().offers.items():
        assert keyword == "drafter" or (model._keyword, model.name) == (keyword, name)


def test_each_built_in_stands_on_at_most_one_base_of_its_own_family():
    depths = {
        f"{keyword} {name}": sum(c.__module__.startswith("rglang_plugins") for c in model.__mro__)
        for (keyword, name), [(model, _)] in Registry().offers.items()
        if keyword != "drafter"
    }
    assert {name for name, depth in depths.items() if depth > 2} == set()


def test_few_private_hooks_remain():
    sources = [path for top in ("rglang", "plugins") for path in (ROOT / top).rglob("*.py")]
    texts = (path.read_text(encoding="utf-8") for path in sources)
    names = {name for text in texts for name in re.findall(r"\b_rg_\w+", text)}
    assert 0 < len(names) <= 25, sorted(names)


def test_a_result_added_to_a_base_class_reaches_the_built_in_models():
    """In a process of its own, since the models must be imported after the result is added."""
    program = """
from rglang.api import GrowthAnalysis, result
from rglang.engine.registry import Registry

GrowthAnalysis.novel = result.value()(lambda self: 1)
for name in ("crow_amsaa", "duane", "power_law"):
    assert "novel" in Registry().model("analysis", name)[0]._schema.results, name
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_no_folder_is_a_heap():
    root = Path(__file__).parents[1]
    files = [file for top in ("rglang", "plugins", "tests") for file in (root / top).rglob("*.py")]
    sizes = Counter(file.parent.relative_to(root) for file in files)
    assert len(sizes) > 40
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}
