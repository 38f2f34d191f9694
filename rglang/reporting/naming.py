"""Blocks and expressions in words, for a reader who has not seen the plan."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

from rglang._numbers import percent_text
from rglang.api import Block
from rglang.core.labels import Label, in_words, is_a_cost, within_a_sentence
from rglang.core.result import Declaration
from rglang.engine.blocks.block_value import BlockValue
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.values import EstimateValue, OnlyBounded
from rglang.syntax import tree
from rglang.syntax.formatter import expression_text

RELATIONS = {
    ">=": "at least",
    ">": "above",
    "<=": "at most",
    "<": "below",
    "==": "equal to",
    "!=": "other than",
}
_OPERATORS = {"*": "×", "-": "−", **{sign: f"is {words}" for sign, words in RELATIONS.items()}}
_PREPOSITIONS = ("at", "within", "since", "until", "after", "before")
_MOST_ITEMS = 6
_BOUNDS = ("value", "lower", "upper")
_KEEP_UNITS = ("min", "max", "abs", "round")
_ABBREVIATION = re.compile(r"(?<= \()[A-Z][A-Z0-9-]*[A-Z](?=\)$)")
_INEXACT = frozenset(("/", "^", "sqrt", "exp", "ln", "value"))


def short_names(headings: Iterable[str]) -> dict[str, str]:
    """Maps a heading such as 'Mean time between aborts (MTBSA)' to 'MTBSA', unless another heading
    has the same abbreviation.
    """
    found = {each: match[0] for each in headings if (match := _ABBREVIATION.search(each))}
    uses = Counter(found.values())
    return {heading: short for heading, short in found.items() if uses[short] == 1}


def model_label(model: type[Block]) -> str:
    # A subclass is another model, so it does not inherit the label.
    label: Label | None = vars(model).get("_rg_label")
    return label.text if label else in_words(model.name)


def result_label(name: str, declared: Declaration) -> Label:
    label = declared.label
    return replace(label, text=label.text or in_words(name))


class Namer:
    """Names a plan's expressions in words.

    It evaluates nothing that the expression has not already evaluated.
    """

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.program = evaluator, evaluator.scope.program
        self._open: set[str] = set()  # the constants that are being looked into

    @cached_property
    def _titles(self) -> dict[str, str]:
        """The title that a `report ... as` gives each block."""
        reports = (each for each in reversed(self.program.outputs) if each.keyword == "report")
        return {expression_text(each.value): each.label for each in reports if each.label}

    @cached_property
    def _blocks(self) -> list[BlockValue]:
        values = (self.evaluator.values.get(name) for name in self.program.definitions)
        return list(dict.fromkeys(each for each in values if isinstance(each, BlockValue)))

    @cached_property
    def _dependent_on_blocks(self) -> set[str]:
        defined = self.program.definitions.items()
        return self.program.dependents(n for n, node in defined if isinstance(node, tree.Block))

    @cached_property
    def _label_uses(self) -> Counter[tuple[str, str]]:
        return Counter((model_label(x.model), self._rival_measure(x)) for x in self._blocks)

    @staticmethod
    def _rival_measure(owner: BlockValue) -> str:
        """A block's measure, if the plan has others from which it tells the block apart."""
        return owner.terms.measure if owner.terms.has_rival else ""

    def rests_on_a_block(self, node: tree.Node) -> bool:
        return not self._dependent_on_blocks.isdisjoint(self.program.names_in(node))

    def is_worked_out(self, node: tree.Node) -> bool:
        """Whether an expression is inexact, like a quotient or an estimate, and has not been passed
        to `round`.
        """
        waiting, seen = [node], set[str]()
        while waiting:
            match each := waiting.pop():
                case tree.Call(function=tree.Name(word="round")):
                    continue
                case (
                    tree.Call(function=tree.Name(word=word))
                    | tree.Member(name=tree.Name(word=word))
                ):
                    if word in _INEXACT:
                        return True
                case tree.Chain() if _INEXACT.intersection(each.operators):
                    return True
                case tree.Name(word=word) if word not in seen:
                    seen.add(word)
                    if isinstance(defined := self.program.definitions.get(word), tree.Constant):
                        waiting.append(defined.value)
            waiting += tree.children(each)
        return False

    def _is_money(self, node: tree.Node) -> bool:
        """Whether an expression is a cost, or a sum, multiple or bound of one."""
        match node:
            case tree.Name(word=word):
                defined = self.program.definitions.get(word)
                is_constant = isinstance(defined, tree.Constant) and word not in self._open
                if not is_constant or is_a_cost(word):
                    return is_constant
                assert isinstance(defined, tree.Constant)
                self._open.add(word)
                is_money = self._is_money(defined.value)
                self._open.remove(word)
                return is_money
            case tree.Member(name=tree.Name(word=word)):
                return self._is_money(node.owner) if word in _BOUNDS else is_a_cost(word)
            case tree.Call(function=tree.Name(word=word)):
                return word in _KEEP_UNITS and any(self._is_money(x.value) for x in node.arguments)
            case tree.Call():
                return self._is_money(node.function)
            case tree.Group():
                return self._is_money(node.inner)
            case tree.Chain() if set(node.operators) <= {"+", "-"}:
                return any(map(self._is_money, node.operands))
            case tree.Chain() if set(node.operators) <= {"*", "/"}:
                steps = zip(("*", *node.operators), node.operands, strict=True)
                return sum(1 if sign == "*" else -1 for sign, x in steps if self._is_money(x)) == 1
        return False

    def _is_percent(self, node: tree.Node) -> bool:
        """Whether an expression is a call of `percent`, a bound of one, or a constant that is."""
        seen = set[str]()
        while True:
            match node:
                case tree.Group():
                    node = node.inner
                case tree.Member(name=tree.Name(word=word)) if word in _BOUNDS:
                    node = node.owner
                case tree.Name(word=word) if word not in seen and isinstance(
                    defined := self.program.definitions.get(word), tree.Constant
                ):
                    seen.add(word)
                    node = defined.value
                case tree.Call(function=tree.Name(word="percent")):
                    return True
                case _:
                    return False

    def needless_source(self, requirement: tree.Output) -> str:
        """Return the ' (block name)' suffix to strip from a requirement's captions, or ''.

        It is stripped if the requirement has a title and refers to just one block, which has no
        title.
        """
        names = self.program.names_in(requirement)
        blocks = [x for x in map(self.evaluator.values.get, names) if isinstance(x, BlockValue)]
        if requirement.label is None or len(blocks) != 1 or blocks[0].name in self._titles:
            return ""
        return f" ({self.block(blocks[0])})"

    def block(self, owner: BlockValue) -> str:
        """A block's title in the plan; or else its model's label, with the block's name if several
        have that label.
        """
        if owner.name in self._titles:
            return self._titles[owner.name]
        name = owner.node.name.word
        usual, terms = model_label(owner.model), owner.terms
        title = self._titles.get(name) or terms.words(usual)
        if name not in self._titles:
            if owner.node.model is None:
                title = in_words(name)
            else:
                parts = [terms.measure] if terms.has_rival and terms.measure not in title else []
                if self._label_uses[usual, self._rival_measure(owner)] > 1:
                    parts.append(within_a_sentence(in_words(name)))
                title += f": {', '.join(parts)}" if parts else ""
        group = owner.name.removeprefix(name)[2:-2]
        return f"{title}: {group}" if group else title

    def owner_of(self, node: tree.Node) -> BlockValue | None:
        """The block or the group that an expression stands for, or None."""
        root = node.owner if isinstance(node, tree.Index) else node
        known = self.evaluator.values
        if isinstance(root, tree.Name) and isinstance(known.get(root.word), BlockValue):
            value = self._value(node)
            return value if isinstance(value, BlockValue) else None
        return None

    def _value(self, node: tree.Node) -> Any:
        return self.evaluator.evaluate(node)

    def of(self, node: tree.Node) -> Label:
        """An expression in words.

        It names the block too, if another block has a result of the same name.
        """
        label, source = self._label_and_source(node)
        label = replace(label, as_percent=self._is_percent(node), hidden=False)
        if currency := self.evaluator.scope.settings.currency.strip():
            label = replace(label, currency=currency, is_money=self._is_money(node))
        source = short_names(self._titles.values()).get(source, source)
        suffix = f" – {source}" if "(" in source else f" ({source})"
        return replace(label, text=label.text + suffix) if source else label

    def resolved(self, node: tree.Node) -> tree.Node:
        """The result that a constant stands for, so that a verdict can name it; otherwise the node
        unchanged.
        """
        defined = self.program.definitions.get(node.word) if isinstance(node, tree.Name) else None
        if isinstance(defined, tree.Constant):
            result = (
                defined.value.function if isinstance(defined.value, tree.Call) else defined.value
            )
            if isinstance(result, tree.Member):
                return defined.value
        return node

    def _label_and_source(self, node: tree.Node) -> tuple[Label, str]:
        """An expression in words, and the caption of its block if that has to be said."""
        if owner := self.owner_of(node):
            table = owner.model._schema.results.get("table")
            return replace(table[1].label if table else Label(), text=self.block(owner)), ""
        match node:
            case tree.Member():
                return self._member(node, ())
            case tree.Call(function=tree.Member() as member):
                return self._member(member, node.arguments)
            case tree.Call(function=tree.Name(word="percent"), arguments=[only]):
                return self._label_and_source(only.value)
            case tree.Index():
                label, source = self._label_and_source(node.owner)
                return replace(label, text=f"{label.text}: {self._argument_text(node.key)}"), source
            case tree.Group():
                return self._label_and_source(node.inner)
            case tree.Name():
                return Label(in_words(node.word)), ""
        return Label(self._formula(node)), ""

    def _formula(self, node: tree.Node) -> str:
        def inner(part: tree.Node) -> str:
            text = within_a_sentence(self.of(part).text)
            return f"({text})" if isinstance(part, tree.Group) else text

        match node:
            case tree.Chain():
                steps = zip(node.operators, node.operands[1:], strict=True)
                rest = "".join(f" {_OPERATORS.get(sign, sign)} {inner(x)}" for sign, x in steps)
                first = node.operands[0]
                return (
                    inner(first) if isinstance(first, tree.Group) else self.of(first).text
                ) + rest
            case tree.Unary():
                return ("Not: " if node.operator == "not" else node.operator) + inner(node.operand)
            case tree.Call():
                arguments = ", ".join(inner(each.value) for each in node.arguments)
                return f"{expression_text(node.function)}({arguments})"
            case tree.Items():
                more = ["…"] if len(node.items) > _MOST_ITEMS else []
                return ", ".join([*map(inner, node.items[:_MOST_ITEMS]), *more])
            case tree.Text():
                return node.value
            case tree.Number() if (
                node.digits.replace("_", "").isdecimal() and len(node.digits) < 20
            ):
                return expression_text(replace(node, digits=f"{int(node.digits):,}"))
        return expression_text(node)

    def _member(self, node: tree.Member, arguments: tuple[tree.Argument, ...]) -> tuple[Label, str]:
        name = node.name.word
        if owner := self.owner_of(node.owner):
            return self._result(owner, name, arguments)
        label, source = self._label_and_source(node.owner)
        if name == "row" and arguments:
            return replace(
                label, text=f"{label.text}: row {self._argument_text(arguments[0].value)}"
            ), source
        value = self._value(node.owner)
        value = value.bounds if isinstance(value, OnlyBounded) else value
        if isinstance(value, EstimateValue):
            if name == "value":
                return label, source
            level, share = value.level, percent_text(value.level.confidence)
            bound = f"end of the {share} interval"
            bound = f"bound at {share} confidence" if level.sides == 1 else bound
            return replace(label, text=f"{label.text}, {name} {bound}"), source
        part = label.of_column(name)
        return replace(part, text=f"{label.text}, {within_a_sentence(part.text)}"), source

    def _result(
        self, owner: BlockValue, name: str, arguments: tuple[tree.Argument, ...]
    ) -> tuple[Label, str]:
        found, terms = owner.declarations().get(name), owner.terms
        label = result_label(name, found[1]) if found else Label(terms.words(in_words(name)))
        text, alike = label.text, [x for x in self._blocks if name in x.model._schema.results]
        names_measure = terms.has_rival and terms.measure in text
        if names_measure:
            alike = [each for each in alike if each.terms.measure == terms.measure]
        is_alone = len(alike) <= 1 and owner.node.model and owner.name == owner.node.name.word
        source = self.block(owner)
        if is_alone:
            source = "" if names_measure else self._rival_measure(owner)
        if found is None:
            return label, source
        own = found[1].arguments
        if label.hidden and all(x.name and x.name.word != "at" for x in arguments):
            text += ", each at its own greatest age"
        unnamed = [word for word, each in own.items() if each.required] or list(own)
        for argument in arguments:
            word = argument.name.word if argument.name else unnamed[0]
            if word == "top" and word not in own:
                text += f", top {self._argument_text(argument.value)}"
            if word in own:
                given = self._argument_text(
                    argument.value, getattr(own[word].kind, "dimension", None)
                )
                joint = " " if word in _PREPOSITIONS else ", "
                text += f"{joint}{terms.words(within_a_sentence(in_words(word)))} {given}"
        return replace(label, text=text), source

    def _argument_text(self, node: tree.Node, dimension: Any = None) -> str:
        """An argument or a key in words.

        A constant that is a plain number, date or text is given as its value.
        """
        if isinstance(node, tree.Name):
            defined = self.program.definitions.get(node.word)
            if not isinstance(defined, tree.Constant):
                return self.of(node).text if defined else node.word
            if isinstance(defined.value, tree.Number | tree.Date | tree.Text):
                node = defined.value
        if isinstance(node, tree.Number) and not (node.unit or node.per):
            return f"{self._formula(node)} {self.evaluator.unit.label(dimension)}".rstrip()
        text = self.of(node).text
        return text if isinstance(node, tree.Text) else within_a_sentence(text)
