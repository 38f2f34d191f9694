"""Checks the items of a block, and the arguments of a result, against their declarations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from rglang._errors import nearest, suggest
from rglang.api import FailureData, Number, Plan, Sections, Text
from rglang.core.settings import Setting
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.coerce import Dating
from rglang.engine.expressions.values import NONE, Unknown
from rglang.engine.loading.program import set_twice
from rglang.engine.problems import Failed, gather, mistake
from rglang.syntax import tree
from rglang.syntax.source import Diagnostic, Span

Item = tree.Setting | tree.Section | tree.Rows
MEASURE = Setting(Text(), 'What documents call the MTBF, such as "MMBSA".', None)


def declared_settings(owner: Any) -> dict[str, Setting]:
    """A class's settings, with the engine's `measure` unless it has its own use for that name."""
    declared = {name: found[1] for name, found in owner._schema.settings.items()}
    if issubclass(owner, Plan | FailureData):
        columns = getattr(owner, "columns", ())
        names = [getattr(x, "name", x) for x in columns] if isinstance(columns, Sequence) else []
        if "measure" not in names:
            declared.setdefault("measure", MEASURE)
    return declared


def is_known(given: Mapping[str, Any]) -> bool:
    return not any(isinstance(value, Unknown) for value in given.values())


class Decoder:
    """Decodes one block. `spans` gathers where each setting's value stands, by its path."""

    def __init__(
        self, evaluator: Evaluator, spans: dict[str, Span], dating: Dating | None = None
    ) -> None:
        self.evaluator, self.spans, self.dating = evaluator, spans, dating

    def body(
        self,
        items: Sequence[Item],
        declared: Mapping[str, Setting],
        owner: str,
        header: Span,
        path: str = "",
        also_valid: Sequence[str] = (),
    ) -> dict[str, Any]:
        given: dict[str, Any] = {}
        seen: dict[str, Span] = {}
        errors: list[Diagnostic] = []
        failed = False
        for item in items:
            try:
                if isinstance(item, tree.Rows):
                    row = Span(item.span.source, item.span.start, item.span.start + 1)
                    raise mistake(row, f"{owner} takes no table", "Tables go in data blocks.")
                name = item.name.word
                if name not in declared:
                    names = [*declared, *also_valid]
                    # Mark the likely intended setting as seen, so that a misspelling is not also
                    # reported as a missing setting.
                    written = _names_in(items)
                    unused = (each for each in names if each not in written)
                    seen.setdefault(nearest(name, unused) or name, item.span)
                    raise mistake(
                        item.name.span, f"{owner} has no setting '{name}'", suggest(name, names)
                    )
                if name in seen and isinstance(item, tree.Setting):
                    raise Failed([set_twice(item.name, seen[name])])
                seen[name] = item.span
                self.item(item, declared[name], given, path + name)
            except Failed as error:
                failed = True
                errors += error.diagnostics
        for name, setting in declared.items():
            if setting.required and (name not in seen or given.get(name) is NONE):
                remedy = f"Add '{name} = ...': {setting.kind.describe()}. {setting.description}"
                errors.append(Diagnostic(header, f"{owner} needs '{name}'", remedy))
        if failed or errors:
            raise Failed(errors)
        return {name: value for name, value in given.items() if value is not NONE}

    def item(
        self, item: tree.Setting | tree.Section, setting: Setting, given: dict[str, Any], path: str
    ) -> None:
        name, kind = item.name.word, setting.kind
        if isinstance(item, tree.Setting):
            if isinstance(kind, Sections):
                raise mistake(
                    item.name.span, f"'{name}' is a block", f'Write {name} "name" {{ ... }}.'
                )
            self.spans[path] = item.value.span
            given[name] = self.evaluator.setting(item.value, kind, name, self.dating)
            return
        if not isinstance(kind, Sections):
            raise mistake(item.name.span, f"'{name}' is not a block", f"Write '{name} = ...'.")
        sections = given.setdefault(name, [])
        number = 0 if isinstance(sections, Unknown) else len(sections)
        label = str(number + 1) if item.label is None else item.label
        path = f"{path}.{number}"
        self.spans[f"{path}."] = item.name.span
        owner = f'{name} "{label}"'
        declared = declared_settings(kind.section)
        values = self._section(item, declared, owner, f"{path}.")
        if isinstance(sections, Unknown) or not is_known(values):
            given[name] = Unknown()
        elif any(section.label == label for section in sections):
            raise mistake(item.name.span, f"there is already a {owner}", "Rename one of the two.")
        else:
            sections.append(kind.section(values, label, path))

    def _section(
        self, item: tree.Section, declared: Mapping[str, Setting], owner: str, path: str
    ) -> dict[str, Any]:
        """Decode a section's settings, and return their values.

        A sweep decodes a block at every point, so there a section of plain numbers is cached.
        """
        known, key = self.evaluator.session.literals, (id(item), 0)
        if self.evaluator.parent and key in known:
            values, spans, _ = known[key]
            self.spans.update(spans)
            return dict(values)
        values = self.body(item.body.items, declared, owner, item.name.span, path)
        nodes = (getattr(each, "value", None) for each in item.body.items)
        if self.evaluator.parent and all(isinstance(node, tree.Number) for node in nodes):
            own = {name: span for name, span in self.spans.items() if name.startswith(path)}
            known[key] = values, own, item
        return dict(values)


def _names_in(items: Sequence[Item]) -> set[str]:
    return {item.name.word for item in items if not isinstance(item, tree.Rows)}


def decode_arguments(
    evaluator: Evaluator,
    arguments: Sequence[tree.Argument],
    own: Mapping[str, Setting],
    common: Mapping[str, Setting],
    owner: tree.Name,
    dating: Dating,
) -> dict[str, Any]:
    """Check a call's arguments against their declarations, and return them by name.

    An argument may be unnamed only if it is clear which one is meant.
    """
    if not arguments and not own:
        return {}
    declared = {**common, **own}
    required = [name for name, setting in own.items() if setting.required]
    obvious = list(own) if len(own) == 1 else required if len(required) == 1 else []
    obvious = obvious or [name for name, setting in own.items() if setting.is_obvious]
    given: dict[str, Any] = {}

    def decode(argument: tree.Argument) -> None:
        value, kind = argument.value, declared[obvious[0]].kind if obvious else None
        is_percent = isinstance(value, tree.Number) and value.unit == "%" and not argument.name
        level = next((name for name in ("confidence", "significance") if name in declared), "")
        shares = (n for n, each in own.items() if getattr(each.kind, "is_share", False))
        level = level or (next(shares, "") if obvious else "")
        if is_percent and level and not (isinstance(kind, Number) and kind.is_share):
            remedy = f"Write '{level} = {value.span.text}'."
            raise mistake(argument.span, "this argument needs its name", remedy)
        if argument.name is None and not (obvious and argument is arguments[0]):
            remedy = f"Its arguments are: {', '.join([*own, *common]) or 'none'}."
            raise mistake(argument.span, "this argument needs its name, as in 'at = 100'", remedy)
        name = argument.name.word if argument.name else obvious[0]
        span = (argument.name or argument).span
        if name not in declared:
            raise mistake(span, f"'{owner.word}' has no argument '{name}'", suggest(name, declared))
        if name in given:
            raise mistake(span, f"'{name}' is given twice", "Remove one of the two.")
        given[name] = evaluator.setting(argument.value, declared[name].kind, name, dating)

    gather(decode, arguments)
    given = {name: value for name, value in given.items() if value is not NONE}
    if absent := [name for name in required if name not in given]:
        form = ", ".join(f"{name} = ..." for name in required)
        raise mistake(
            owner.span, f"'{owner.word}' needs '{absent[0]}'", f"Write {owner.word}({form})."
        )
    return given
