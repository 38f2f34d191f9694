"""rgrun new MODEL, rgrun new --from FILE..., and rgrun new --plugin NAME."""

import keyword
import os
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
from rglang.engine.blocks.decode import declared_settings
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


def _refuse_to_overwrite(out: str | None) -> None:
    if out is not None and os.path.lexists(out):
        raise InputError(f"{out} already exists", "Pick another name, or remove it first.")


def _deliver(text: str, out: str | None) -> None:
    """Writes the plan to the file `out`, or prints it if there is none.

    A file is safer, since Windows PowerShell 5.1 corrupts accented letters in what '>' saves.
    """
    if out is None:
        console.say(text)
        if not can_show(text, sys.stdout.encoding or "utf-8"):
            console.complain(
                "rgrun: warning: this console lacks some of the plan's characters, so do not copy "
                "it from here. Add '--out plan.rg' to the command.\n"
            )
        return
    try:
        Path(out).parent.mkdir(parents=True, exist_ok=True)
        with open(out, "x", encoding="utf-8", newline="\n") as stream:
            stream.write(text)
    except OSError as error:
        raise InputError(
            f"{out} cannot be written: {error.strerror}", "Try another folder."
        ) from None
    typed = f'"{out}"' if " " in out else out
    console.say(f"Wrote {out}. Run it with: rgrun {typed}\n")


def _draft(paths: Sequence[str], out: str | None) -> int:
    from rglang.cli.draft import draft_inputs, drafted

    registry = Registry()
    draft = drafted(draft_inputs(paths, registry, out or "plan.rg"), registry)
    if draft.questions:
        console.refuse(
            InputError(draft.opening[0].lower() + draft.opening[1:], " ".join(draft.questions))
        )
    elif out is not None:
        console.say(f"{textwrap.fill(draft.opening, 100, break_on_hyphens=False)}\n")
        console.say("If that is not so, a guess in the plan is wrong: each has a comment.\n")
    _deliver(_formatted(draft.text), out)
    return 2 if draft.questions else 0


def starter_plan(model: type[Block]) -> str:
    """A model's example as a plan, with comments on the settings that it does not use."""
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
            (folder / filled[0]).write_text(filled[1], encoding="utf-8", newline="\n")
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
@click.option("--out", metavar="FILE", help="Write the plan to this new file, and do not print it.")
def command(
    names: Sequence[str], sources: Sequence[str], plugin: str | None, out: str | None
) -> int:
    """Make a plan that runs, for a model or for your data files; or write a starter plugin."""
    _refuse_to_overwrite(out)
    if sources:
        return _draft([*sources, *names], out)
    if len(names) > 1 or (names and Path(names[0]).suffix.lower() in DATA_SUFFIXES):
        raise click.UsageError("Name one model; or, for data files, write --from before them.")
    model = names[0] if names else None
    if model is None:
        if plugin is None:
            raise click.UsageError(
                "Name a model ('rgrun models' lists them), or give --from FILE or --plugin NAME."
            )
        if out is not None:
            raise click.UsageError(
                "--out is for a plan. A plugin is written to a folder of its name."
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
    _deliver(starter_plan(found[0]), out)
    return 0
