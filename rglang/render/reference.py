"""A model's reference page, from its declarations."""

from collections.abc import Mapping, Sequence
from typing import Any

from rglang.api import Block, Choice, Column, Number, Sections
from rglang.api.documents import Element, Heading, Paragraph, TextTable
from rglang.core.result import Declaration
from rglang.core.settings import Setting
from rglang.engine.blocks.decode import declared_settings
from rglang.growth.reading import Field


def _grid(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Element]:
    return [TextTable("", header, rows, [False] * len(header))] if rows else []


def default_text(declared: Setting) -> str:
    default: Any = declared.default
    if declared.required:
        return "required"
    if default is None or default == ():
        return ""
    return f"{default:g}" if isinstance(default, float) else str(default).lower()


def setting_rows(settings: Mapping[str, Setting], prefix: str = "") -> list[tuple[str, ...]]:
    """A row for each setting, those inside sections included: name, kind, default and meaning."""
    rows: list[tuple[str, ...]] = []
    for name, each in settings.items():
        rows.append((prefix + name, each.kind.describe(), default_text(each), each.description))
        if isinstance(each.kind, Sections):
            rows += setting_rows(declared_settings(each.kind.section), f"{name}: ")
    return rows


def signature(name: str, declared: Declaration) -> str:
    """A result's name with its arguments, of which the optional ones are in brackets."""
    arguments = [
        word if each.required else f"[{word}{default_text(each) and ' = '}{default_text(each)}]"
        for word, each in declared.arguments.items()
    ]
    return f"{name}({', '.join(arguments)})" if arguments else name


def _meaning(declared: Declaration) -> str:
    choices = {n: a.kind for n, a in declared.arguments.items() if isinstance(a.kind, Choice)}
    return " ".join(
        [declared.description, *(f"'{n}' is {k.describe()}." for n, k in choices.items())]
    )


def _headers(column: Column) -> str:
    """The other headers by which a column is recognised."""
    examples = column.examples if isinstance(column, Field) else ()
    return f"{', '.join(examples)}, and their like" if examples else ", ".join(column.aliases)


def describe_model(model: type[Block]) -> list[Element]:
    """The elements of the page: the model's description, columns, settings, results and figures."""
    summary, method = model._description()
    schema, declared = model._schema, getattr(model, "columns", ())
    columns = [
        (
            each.name,
            each.kind.describe() if isinstance(each.kind, Number) else each.kind,
            each.description + (" Required." if each.required else ""),
            _headers(each),
        )
        for each in (declared if isinstance(declared, Sequence) else ())
    ]
    results = [(signature(n, d), d.form, _meaning(d)) for n, (_, d) in schema.results.items()]
    figures = [(signature(n, d), d.description) for n, (_, d) in schema.figures.items()]
    return [
        Heading(" ".join(dict.fromkeys([model._keyword, model.name]))),
        *(
            Paragraph(" ".join(part.replace("`", "'").split()))
            for part in [summary, *method.split("\n\n")]
            if part
        ),
        *_grid(("Column", "Holds", "Meaning", "Other headers"), columns),
        *_grid(("Setting", "Takes", "Default", "Meaning"), setting_rows(declared_settings(model))),
        *_grid(("Result", "Kind", "Meaning"), results),
        *_grid(("Figure", "Shows"), figures),
    ]
