"""rgrun new MODEL, and rgrun new --plugin NAME."""

import keyword
import re
import textwrap
from pathlib import Path

import click

from rglang._errors import InputError
from rglang.api import Block
from rglang.cli import console
from rglang.cli.models import models_named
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
    document = parse(Source("", "", "\n".join(lines)))
    text = document.source.text if document.errors else format_document(document)
    # Plain ASCII survives any shell's redirection to a file.
    return console.in_ascii(text)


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
@click.argument("model", required=False)
@click.option(
    "--plugin", metavar="NAME", help="Write a plugin package; with a MODEL, load that FILE.py."
)
def command(model: str | None, plugin: str | None) -> int:
    """Print a starter plan that runs, or write a starter plugin."""
    if model is None:
        if plugin is None:
            raise click.UsageError(
                "Name a model ('rgrun models' lists them), or give --plugin NAME."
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
