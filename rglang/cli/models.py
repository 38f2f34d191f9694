"""rgrun models [NAME]"""

import textwrap

import click

from rglang._errors import InputError, suggest
from rglang.api import Block
from rglang.api.documents import Heading, Paragraph, TextTable
from rglang.cli import console, options
from rglang.engine.registry import KEYWORDS, Registry
from rglang.engine.sweeps.sweep import Sweep
from rglang.render.reference import describe_model
from rglang.render.words import safe
from rglang.render.writers import text


def models_named(name: str, registry: Registry) -> list[type[Block]]:
    """The models that a name can mean.

    `crow_extended` means both a plan and an analysis, whereas `plan.crow_extended` means only one.
    """
    if name == "sweep":
        return [Sweep]
    keyword, _, word = name.rpartition(".")
    found = [registry.find(each, word) for each in KEYWORDS if keyword in ("", each)]
    if not any(found):
        names = [f"{each}.{n}" if keyword else n for each in KEYWORDS for n in registry.names(each)]
        raise InputError(
            f"there is no model '{name}'", suggest(name, names, "'rgrun models' lists them.")
        )
    return [each[0] for each in found if each]


def _wrapped(value: str, first: str, rest: str) -> list[str]:
    return textwrap.wrap(
        value, 100, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _page(model: type[Block]) -> list[str]:
    """The lines that document one model."""
    lines = []
    for element in describe_model(model):
        if isinstance(element, Heading):
            lines += [f"== {element.text}"]
        elif isinstance(element, Paragraph):
            lines += [*_wrapped(element.text, "", ""), ""]
        elif isinstance(element, TextTable):
            lines.append(f"{element.header[0]}s")
            for row in element.rows:
                cells = dict(zip(element.header, row, strict=True))
                default = cells.get("Default", "")
                facts = [cells.get(key) for key in ("Takes", "Holds", "Kind")]
                facts.append(default if default in ("", "required") else f"default {default}")
                lines += _wrapped(f"{row[0]}  {'; '.join(filter(None, facts))}", "  ", "      ")
                lines += _wrapped(
                    cells.get("Meaning") or cells.get("Shows", ""), "      ", "      "
                )
            lines.append("")
    return lines


def _catalogue(registry: Registry) -> list[str]:
    """The lines that list every model, reader and format, and any plugins that failed to load."""
    lines = []
    for kind in (*KEYWORDS, "reader", "format"):
        rows = [
            (name, plugin.name, offer._description()[0] if kind in KEYWORDS else "")
            for name in registry.names(kind)
            for offer, plugin in registry.offers[kind, name]
        ]
        if rows:
            lines += [*text.grid_lines(TextTable(kind, (), rows, [False] * 3, style="values")), ""]
    lines += [
        f"Plugin '{each.name}' failed to load: {why}" for each, why in registry.broken.items()
    ]
    return [
        *lines,
        "'rgrun models NAME' documents one, and 'rgrun new NAME' prints a plan to start from.",
    ]


@click.command("models")
@click.argument("name", required=False)
@options.registry
def command(name: str | None, registry: Registry) -> int:
    """List the models and data kinds, or document one."""
    pages = (
        [_page(model) for model in models_named(name, registry)] if name else [_catalogue(registry)]
    )
    console.say("\n".join(safe(line) for page in pages for line in page).rstrip() + "\n")
    return 0
