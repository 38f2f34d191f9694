"""The shape of the source that docs/architecture.md describes."""

from collections import Counter
from pathlib import Path

from rglang.api import Block
from rglang.engine.registry import Registry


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


def test_no_folder_is_a_heap():
    root = Path(__file__).parents[1]
    files = [file for top in ("rglang", "plugins", "tests") for file in (root / top).rglob("*.py")]
    sizes = Counter(file.parent.relative_to(root) for file in files)
    assert len(sizes) > 40
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}
