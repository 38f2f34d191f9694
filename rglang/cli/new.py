"""rgrun new MODEL, rgrun new --from FILE..., and rgrun new --plugin NAME."""

import keyword
import re
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

import click

from rglang._errors import InputError
from rglang.api import Block
from rglang.cli import console
from rglang.cli.models import models_named
from rglang.cli.spelling import can_show, spelled
from rglang.data.files import DATA_SUFFIXES
from rglang.engine.decode import declared_settings
from rglang.engine.registry import PluginFile, Registry
from rglang.render.reference import setting_rows
from rglang.syntax.formatter import format_document
from rglang.syntax.parser import parse
from rglang.syntax.source import Source

_TEMPLATES = Path(__file__).with_name("plugin_template")


def _comment(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        text, 100, initial_indent=f"# {indent}", subsequent_indent=f"# {2 * indent}"
    )


def _formatted(text: str) -> str:
    document = parse(Source("", "", text))
    return text if document.errors else format_document(document)


def _draft(paths: Sequence[str]) -> int:
    from rglang.cli.draft import drafted

    draft = drafted(paths, Registry())
    console.say(_formatted(draft.text))
    if not can_show(draft.text, sys.stdout.encoding or "utf-8"):
        console.complain(
            "rgrun: warning: this console lacks some of the plan's characters, so do not copy it "
            "from here. Add '> plan.rg' to the command.\n"
        )
    for question in draft.questions[:5]:
        console.refuse(InputError("the draft does not run yet, whatever is guessed", question))
    return 2 * bool(draft.questions)


def starter_plan(model: type[Block]) -> str:
    example = model._starter()
    if not example:
        remedy = f"'rgrun models {model.name}' lists its settings."
        raise InputError(f"the plugin that offers {model.name} gives no example of it", remedy)
    unused = [
        line
        for name, _, _, meaning in setting_rows(declared_settings(model))
        if not re.search(rf"\b{name.rpartition(' ')[2]}\b( =| \")", example)
        for line in _comment(f"{name}: {meaning}", "  ")
    ]
    lines = [
        *_comment(model._description()[0]),
        *_comment(
            f"Run this with 'rgrun FILE.rg'. 'rgrun models {model.name}' lists every result."
        ),
        "",
        example,
        *([f"# Other settings of {model.name}:", *unused] if unused else []),
    ]
    # Plain ASCII survives any shell's redirection to a file.
    return spelled(_formatted("\n".join(lines)), "ascii")


def _write_package(name: str) -> None:
    model = name.replace("-", "_").lower()
    if not re.fullmatch(r"[a-z][a-z0-9_]*", model) or keyword.iskeyword(model):
        raise InputError(
            f"'{name}' cannot name a plugin", "Use letters, digits and _, beginning with a letter."
        )
    if Registry().find("analysis", model):
        raise InputError(f"there is already a model '{model}'", "Pick another name.")
    folder = Path(name)
    if folder.exists():
        raise InputError(f"{name} already exists", "Pick another name, or remove it first.")
    words = {"MODEL_NAME": model, "ClassName": model.title().replace("_", ""), "FOLDER": name}
    try:
        folder.mkdir()
        for template in sorted(_TEMPLATES.iterdir()):
            filled = [
                re.sub("|".join(words), lambda match: words[match[0]], part)
                for part in (template.stem, template.read_text(encoding="utf-8"))
            ]
            (folder / filled[0]).write_text(filled[1], encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{name} cannot be written: {error.strerror}", "Try another folder."
        ) from None
    console.say(
        f"Wrote the package {name}. Next:\n  pip install -e ./{name} pytest\n  pytest {name}\n  "
        f"rgrun new {model}\n"
    )


@click.command("new")
@click.argument("names", nargs=-1, metavar="[MODEL]")
@click.option(
    "--from",
    "sources",
    multiple=True,
    metavar="FILE...",
    help="Draft a plan for these data files, as they are.",
)
@click.option(
    "--plugin", metavar="NAME", help="Write a plugin package; with a MODEL, load that FILE.py."
)
def command(names: Sequence[str], sources: Sequence[str], plugin: str | None) -> int:
    """Print a plan that runs, for a model or for your data files; or write a starter plugin."""
    if sources:
        return _draft([*sources, *names])
    if len(names) > 1 or (names and Path(names[0]).suffix.lower() in DATA_SUFFIXES):
        raise click.UsageError("Name one model; or, for data files, write --from before them.")
    model = names[0] if names else None
    if model is None:
        if plugin is None:
            raise click.UsageError(
                "Name a model ('rgrun models' lists them), or give --from FILE or --plugin NAME."
            )
        _write_package(plugin)
        return 0
    if plugin and not Path(plugin).is_file():
        raise InputError(
            f"there is no file {plugin}", "To write a new plugin, leave out the model."
        )
    found = models_named(model, Registry([PluginFile.read(plugin)] if plugin else []))
    if len(found) > 1:
        choices = " or ".join(f"'rgrun new {each._keyword}.{each.name}'" for each in found)
        raise InputError(f"'{model}' names {len(found)} kinds of block", f"Write {choices}.")
    console.say(starter_plan(found[0]))
    return 0
