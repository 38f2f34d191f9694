"""Describes all that users' programs can depend on, in a form that can be stored and compared.

At a release, run this file to add what is new to released_surface.json. Nothing is ever taken out.
"""

import dataclasses
import enum
import importlib
import inspect
import json
import tempfile
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path

import click

from rglang import api
from rglang.api.hooks import Hooks
from rglang.cli import execute, rgrun
from rglang.core.additions import Addition
from rglang.engine.data_blocks.builder import SECTION_NAMES, SOURCE_SETTINGS
from rglang.engine.expressions.functions import NAMES
from rglang.engine.loading.program import DOCUMENT_SETTINGS, FILE_SETTINGS
from rglang.engine.registry import KEYWORDS, Registry
from rglang.engine.sweeps.sweep import Sweep
from rglang.render.formats import BUILT_IN

RECORD = Path(__file__).with_name("released_surface.json")
MODULES = (
    "rglang",
    "rglang.api",
    "rglang.api.documents",
    "rglang.api.result",
    "rglang.api.testing",
    "rglang.stats",
)
EVERY_OUTPUT = """\
let goal = 60 h
data log: failure_times { end = 1000 h; time = [4, 11, 27, 42, 70, 96, 141, 290, 455, 781] }
data counts: grouped { time = [10, 20, 30, 40]; failures = [20, 14, 9, 8] }
analysis fit: crow_amsaa { data = log }
analysis grouped: crow_amsaa { data = counts }
report fit
print grouped.trend
print fit.timeline
print fit.change_at
print fit.mtbf(at = 1e5)
note "text"
require fit.mtbf >= goal
require fit.change_at
"""


def _public():
    modules = map(importlib.import_module, MODULES)
    return {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}


def _default(value):
    plain = value is None or isinstance(value, str | int | float | tuple)
    return repr(value) if plain else "..."


def _signature(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception that adds nothing to the built-in one
        return {}
    described = [
        f"{each.name} {each.kind.name.lower()}"
        + ("" if each.default is each.empty else f" = {_default(each.default)}")
        for each in parameters
    ]
    return {"parameters": described}


def _member(owner, name):
    member = inspect.getattr_static(owner, name, None)
    if isinstance(member, Addition):
        member = member.member
    if isinstance(member, enum.Enum):
        return {"value": repr(member.value)}
    if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
        return _signature(getattr(owner, name))
    return {}


def _bases(owner):
    classes = {name: each for name, each in _public().items() if inspect.isclass(each)}
    return {name: {} for name, base in classes.items() if issubclass(owner, base)}


def _class(owner):
    ours = [each for each in owner.__mro__ if each.__module__.startswith("rglang")]
    names = {name for each in ours for name in (*vars(each), *inspect.get_annotations(each))}
    described = {
        "bases": _bases(owner),
        "members": {name: _member(owner, name) for name in sorted(names) if name[0] != "_"},
    }
    if issubclass(owner, api.Block):
        return described | _declarations(owner)
    return described if issubclass(owner, enum.Enum) else described | _signature(owner)


def _name(value):
    if inspect.isclass(value):
        return _class(value)
    if inspect.isfunction(value):
        return _signature(value)
    return _kind(value) if isinstance(value, api.Number) else {}


def _kind(kind):
    if isinstance(kind, api.Choice):
        return {"words": {word: {} for word in kind.words}}
    if isinstance(kind, api.Either):
        return {key: part for each in kind.kinds for key, part in _kind(each).items()}
    if isinstance(kind, api.ListOf):
        return {"list": _kind(kind.item)}
    if isinstance(kind, api.Sections):
        return {"sections": _declarations(kind.section)["settings"]}
    if isinstance(kind, api.Number):
        limits = (getattr(kind, each.name) for each in dataclasses.fields(api.Number))
        return {"number": " ".join(map(str, limits))}
    return {kind if isinstance(kind, str) else type(kind).__name__: {}}


def _setting(declared):
    optional = {} if declared.required else {"default": _default(declared.default)}
    return {"takes": _kind(declared.kind), **optional}


def _result(declared):
    return {
        "form": f"{declared.form} {declared.dimension} {'reported' * declared.in_report}".strip(),
        "arguments": {name: _setting(each) for name, each in declared.arguments.items()},
    }


def _declarations(model):
    schema = model._schema
    return {
        "settings": {name: _setting(each) for name, (_, each) in schema.settings.items()},
        "results": {name: _result(each) for name, (_, each) in schema.results.items()},
        "figures": {name: _result(each) for name, (_, each) in schema.figures.items()},
    }


def _model(model):
    columns = getattr(model, "columns", ())
    return {
        "bases": _bases(model),
        "bounds": {method: {} for method in model.bounds_methods},
        "columns": {
            each.name: {"takes": _kind(each.kind), "headers": {name: {} for name in each.aliases}}
            for each in (columns if isinstance(columns, tuple | list) else ())
        },
        **_declarations(model),
    }


def _commands():
    context = click.Context(rgrun)
    return {
        name: {
            flag: {word: {} for word in getattr(each.type, "choices", ())}
            for each in rgrun.get_command(context, name).params
            if isinstance(each, click.Option)
            for flag in each.opts
        }
        for name in rgrun.list_commands(context)
    }


def _keys(content, path=""):
    """Each key by its path; an output's keys go under its kind."""
    if isinstance(content, list):
        for item in content:
            kind = item.get("kind", "") if isinstance(item, dict) else ""
            yield from _keys(item, f"{path}[{kind}]")
    elif isinstance(content, dict):
        for key, value in content.items():
            yield f"{path}.{key}"
            yield from _keys(value, f"{path}.{key}")


def _json_keys():
    commands = {
        "run": ["a.rg", "--write", "none"],
        "check": ["wrong.rg"],
        "diff": ["a.rg", "b.rg"],
    }
    found = {}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("a.rg").write_text(EVERY_OUTPUT)
        Path("b.rg").write_text(EVERY_OUTPUT.replace("60 h", "6000 h").replace("781", "790"))
        Path("wrong.rg").write_text("print nothing")
        for name, arguments in commands.items():
            with redirect_stdout(StringIO()) as printed:
                execute([name, *arguments, "--format", "json"])
            found[name] = {key: {} for key in _keys(json.loads(printed.getvalue()))}
    return found


def surface():
    registry = Registry()
    models = {
        f"{keyword} {name}": _model(model)
        for (keyword, name), offers in registry.offers.items()
        for model, plugin in offers
        if keyword in KEYWORDS and plugin.is_built_in
    }
    return {
        "names": {name: _name(value) for name, value in _public().items()},
        "hooks": {name: _member(Hooks, name) for name in vars(Hooks) if name[0] != "_"},
        "models": models | {"sweep": _model(Sweep)},
        "data settings": {name: _setting(each) for name, each in SOURCE_SETTINGS.items()},
        "data sections": {name: {} for name in SECTION_NAMES},
        "file settings": {name: {} for name in (*FILE_SETTINGS, *DOCUMENT_SETTINGS)},
        "formats": {name: {} for name in BUILT_IN},
        "functions": {name: {} for name in NAMES},
        "commands": _commands(),
        "json": _json_keys(),
    }


def _still_takes(old, new):
    """Every call that fitted the old parameters fits the new, and means the same."""
    added = new[len(old) :]
    return new[: len(old)] == old and all(" = " in each or " var_" in each for each in added)


def breaks(old, new, path=""):
    """What the new surface lacks or has changed. It may add anything that is optional."""
    for key, before in old.items():
        here, after = f"{path} / {key}", new.get(key)
        if after is None:
            yield f"{here} is gone"
        elif isinstance(before, dict):
            yield from breaks(before, after, here)
            if key in ("settings", "arguments"):
                added = (name for name in after if name not in before)
                yield from (f"{here} now needs {n}" for n in added if "default" not in after[n])
        elif key == "form" and after == before.replace("value", "estimate"):
            continue  # a number that gains bounds is still that number, wherever it is used
        elif not (_still_takes(before, after) if key == "parameters" else before == after):
            yield f"{here} was {before}, and is {after}"


def _lines(content, depth):
    """JSON with one line for each member, which keeps the file short and its changes readable."""
    if not (depth and isinstance(content, dict) and content):
        return json.dumps(content)
    items = (f"{json.dumps(key)}: {_lines(value, depth - 1)}" for key, value in content.items())
    return "{\n" + ",\n".join(items) + "\n}"


if __name__ == "__main__":
    current = surface()
    if RECORD.exists() and (lost := [*breaks(json.loads(RECORD.read_text()), current)]):
        raise SystemExit("\n".join(lost))
    RECORD.write_text(_lines(current, 3) + "\n")
