"""Loads a plan with its includes and `--set` values into one table of names."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from rglang import _limits
from rglang._errors import InputError, nearest, suggest
from rglang._units import HOUR, Unit, unit_named
from rglang.data.files import DATA_SUFFIXES, Files, beside
from rglang.data.readers.encoding import decode
from rglang.engine.loading.set_items import with_texts
from rglang.engine.problems import failure
from rglang.syntax import tree
from rglang.syntax.parser import parse, parse_expression
from rglang.syntax.source import Diagnostic, Source, Span

FILE_SETTINGS = ("title", "unit", "confidence", "significance", "seed", "language", "currency")
DOCUMENT_SETTINGS = (
    *("author", "date", "document", "marking", "logo", "template", "appendices"),
    "draft",
)
RESERVED = ("true", "false", "none", "and", "or", "not", "per", "as")

Defining = tree.Constant | tree.Block | tree.Broken


@dataclass
class Program:
    source: Source
    unit: Unit = HOUR
    settings: dict[str, tree.Setting] = field(default_factory=dict)
    definitions: dict[str, Defining] = field(default_factory=dict)
    outputs: list[tree.Output] = field(default_factory=list)
    overrides: dict[str, str] = field(default_factory=dict)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    # False if a file or the unit could not be read, in which case further errors could be spurious.
    complete: bool = True

    @cached_property
    def mentions(self) -> dict[str, list[str]]:
        """The defined names that each definition mentions. A bare word may add a spurious one."""
        return {name: self.names_in(node) for name, node in self.definitions.items()}

    def names_in(self, root: tree.Node) -> list[str]:
        words = (node.word for node, _ in tree.walk(root) if isinstance(node, tree.Name))
        return [word for word in dict.fromkeys(words) if word in self.definitions]

    def in_order(self, roots: Iterable[str]) -> list[str]:
        """The roots and every name that they need, with each name after those that it needs.

        Evaluating them in this order avoids deep recursion.
        """
        order, seen = [], set()
        pending = [(name, False) for name in reversed(list(roots))]
        while pending:
            name, ready = pending.pop()
            if ready:
                order.append(name)
            elif name not in seen:
                seen.add(name)
                pending += [(name, True), *((each, False) for each in self.mentions[name])]
        return order

    def dependents(self, names: Iterable[str]) -> set[str]:
        """The names themselves, and every definition that they can affect."""
        users: dict[str, list[str]] = {}
        for user, used in self.mentions.items():
            for name in used:
                users.setdefault(name, []).append(user)
        found, pending = set(), list(names)
        while pending:
            if (name := pending.pop()) not in found:
                found.add(name)
                pending += users.get(name, [])
        return found

    def relative(self, path: str) -> str:
        """A path as reports give it: from the plan's own folder."""
        return relative_path(path, os.path.dirname(self.source.path) or ".")


def relative_path(path: str, start: str = ".") -> str:
    try:
        path = os.path.relpath(path, start)
    except ValueError:  # there is no relative path between Windows drives
        path = os.path.abspath(path)
    return path.replace(os.sep, "/")


def read_source(path: str, name: str, files: Files) -> tuple[Source, str | None]:
    """A plan's text, and any doubt about its encoding."""
    if name.lower().endswith(DATA_SUFFIXES):
        raise InputError(
            f"{name} is a data file, not a plan",
            f"To draft a plan for it, run: rgrun new --from {name} --out plan.rg",
        )
    raw = files.read_plan(path, name)
    try:
        decoded = decode(raw, None, "Save it as UTF-8 text.")
    except InputError as error:
        raise InputError(f"{name} cannot be read: {error.message}", error.remedy) from None
    return Source(path, name, decoded.text), decoded.doubt


def load(path: str, overrides: Mapping[str, str], files: Files) -> Program:
    name = os.path.basename(path) or path
    program = Program(Source(path, name, ""))
    try:
        program.source, doubt = read_source(path, name, files)
    except InputError as error:
        program.diagnostics += failure(error, Span(program.source, 0, 0)).diagnostics
        program.complete = False
        return program
    loader = _Loader(program, files)
    loader.add(program.source, doubt, None)
    for constant, text in overrides.items():
        loader.override(constant, text)
    return program


class _Loader:
    def __init__(self, program: Program, files: Files) -> None:
        self.program, self.files = program, files
        self.chain: list[Source] = []
        self.loaded: set[str] = set()

    def error(self, span: Span, message: str, remedy: str) -> None:
        self.program.diagnostics.append(Diagnostic(span, message, remedy))

    def add(self, source: Source, doubt: str | None, included_at: Span | None) -> None:
        """Add a file's statements. From an included file, take only definitions and includes."""
        program, document = self.program, parse(source)
        self.loaded.add(os.path.realpath(source.path))
        program.diagnostics += document.errors
        if doubt:
            whole = Span(source, 0, 0)
            program.diagnostics.append(Diagnostic(whole, f"this plan {doubt}", "", 0, advice=True))
        settings = self.settings_of(document)
        unit = self.unit_of(settings.get("unit"))
        if any(e.span.line_text.lstrip().startswith(("unit", "include")) for e in document.errors):
            program.complete = False
        if included_at is None:
            program.settings, program.unit = settings, unit
        elif unit.factor_to(program.unit) != 1:
            self.error(
                included_at,
                f"{source.name} is in {unit.name}, but this plan is in {program.unit.name}",
                "Give both files the same 'unit'.",
            )
            program.complete = False
        if included_at and "marking" in settings and "marking" not in program.settings:
            message = (
                f"{source.name} has a marking, but the settings of an included file do not apply: "
                "give this plan its own 'marking'"
            )
            program.diagnostics.append(Diagnostic(included_at, message, status=0, advice=True))
        self.chain.append(source)
        for node in document.statements:
            if included_at is None or isinstance(node, Defining):
                self.warn_of_date_like_arithmetic(node)
            if isinstance(node, tree.Include):
                self.include(node)
            elif isinstance(node, Defining):
                self.define(node)
            elif isinstance(node, tree.Output) and included_at is None:
                program.outputs.append(node)
        self.chain.pop()

    def warn_of_date_like_arithmetic(self, root: tree.Node) -> None:
        """Warns of arithmetic that is written like a date, such as 11/30/2026."""
        for node, _ in tree.walk(root):
            for each in node.near_dates if isinstance(node, tree.Chain) else ():
                message = f"{each.message}, so it is worked out as arithmetic. {each.remedy}"
                self.program.diagnostics.append(Diagnostic(each.span, message, status=0))

    def settings_of(self, document: tree.Document) -> dict[str, tree.Setting]:
        settings: dict[str, tree.Setting] = {}
        for node in document.statements:
            if not isinstance(node, tree.Setting):
                continue
            name = node.name.word
            if name in settings:
                self.program.diagnostics.append(set_twice(node.name, settings[name].span))
            elif name in (*FILE_SETTINGS, *DOCUMENT_SETTINGS):
                settings[name] = node
            else:
                otherwise = f"To define a constant, write 'let {name} = ...'."
                # Require a close match, since a name like 'rate' is more likely a constant than a
                # typo for 'date'.
                close = filter(None, [nearest(name, DOCUMENT_SETTINGS, 0.8)])
                remedy = suggest(name, [*FILE_SETTINGS, *close], otherwise)
                self.error(node.name.span, f"'{name}' is not a setting of the file", remedy)
                if remedy == otherwise:
                    self.program.definitions.setdefault(name, tree.Broken(node.span, node.name))
        return settings

    def unit_of(self, setting: tree.Setting | None) -> Unit:
        if setting is None:
            return HOUR
        word = setting.value.span.text.strip('"')
        if not word.isidentifier():
            self.error(setting.value.span, "'unit' must be one word", "Write it as in 'unit = h'.")
            self.program.complete = False
        return unit_named(word)

    def define(self, node: Defining) -> None:
        name = node.name.word
        earlier = self.program.definitions.get(name)
        if name in RESERVED:
            self.error(node.name.span, f"'{name}' is a word of the language", "Pick another name.")
        elif earlier is None or isinstance(earlier, tree.Broken):
            self.program.definitions[name] = node
        elif not isinstance(node, tree.Broken):
            other = earlier.span.source
            where = "" if other is node.span.source else f" of {other.name}"
            message = f"'{name}' is already defined, on line {earlier.span.line}{where}"
            self.error(node.name.span, message, "Rename one of the two, or remove it.")

    def include(self, node: tree.Include) -> None:
        path = beside(node.span.source.path, node.path.value)
        try:
            source, doubt = read_source(path, self.program.relative(path), self.files)
            real = os.path.realpath(path)
            if real in (os.path.realpath(each.path) for each in self.chain):
                chain = " -> ".join(each.name for each in (*self.chain, source))
                raise InputError(f"these files include each other: {chain}", "Remove one include.")
            if len(self.chain) > _limits.NESTING:
                raise InputError(
                    f"includes go deeper than the limit of {_limits.NESTING} levels",
                    "Include the files side by side instead.",
                )
        except InputError as error:
            self.program.diagnostics += failure(error, node.path.span).diagnostics
            self.program.complete = False
            return
        if real not in self.loaded:
            self.add(source, doubt, node.path.span)

    def override(self, name: str, text: str) -> None:
        """Replaces a constant with the text that `--set` gave for it."""
        definitions = self.program.definitions
        source = Source(f"--set {name}", f"--set {name}", text)
        original = definitions.get(name)
        if not isinstance(original, tree.Constant):
            constants = [k for k, node in definitions.items() if isinstance(node, tree.Constant)]
            if self.program.complete and not isinstance(original, tree.Broken):
                self.error(
                    Span(source, 0, len(text)),
                    f"{self.program.source.name} has no constant '{name}' to set",
                    suggest(name, constants, f"Define it in the plan with 'let {name} = ...'."),
                )
            return
        value = parse_expression(source)
        # A shell strips quotes, so a constant that is text takes the value as it stands.
        if isinstance(original.value, tree.Text) and not isinstance(value, tree.Text):
            value = tree.Text(Span(source, 0, len(text)), text)
        else:
            value = with_texts(value, source, definitions.keys() - {name}, self.program.unit)
        if isinstance(value, Diagnostic):
            self.program.diagnostics.append(value)
            definitions[name] = tree.Broken(original.span, original.name)
        else:
            definitions[name] = replace(original, value=value)
            self.warn_of_date_like_arithmetic(value)
        self.program.overrides[name] = text


def set_twice(name: tree.Name, first: Span) -> Diagnostic:
    message = f"'{name.word}' is already set, on line {first.line}"
    return Diagnostic(name.span, message, "Remove one of the two.")
