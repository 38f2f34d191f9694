"""What can come next in an expression: names, results, their parts, arguments and units."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from rglang._units import KNOWN_UNITS
from rglang.api import Analysis, Block, Choice, Data, Either, Flag, ListOf, Number, Reference
from rglang.core.result import Declaration
from rglang.core.settings import Kind, Setting
from rglang.editor import suggestions, vocabulary
from rglang.editor.checking import value_named
from rglang.editor.outline import Lexeme, Phrase
from rglang.editor.project import OpenPlan
from rglang.editor.suggestions import Suggestion, prose
from rglang.engine.blocks.block_value import common_arguments
from rglang.engine.evaluator import WORDS
from rglang.engine.expressions import functions
from rglang.engine.expressions.values import PARTS, Structured, TableValue
from rglang.engine.loading.program import RESERVED
from rglang.engine.sweeps import sweep_block
from rglang.engine.sweeps.search import FEASIBLE, OBJECTIVE
from rglang.engine.sweeps.sweep import Sweep

_OPERATORS = [word for word in RESERVED if word not in WORDS]
_LABELLED = ("report", "print", "plot", "require")
_MOST_KEYS = 200
_LONGEST_CHAIN = 50


class _ResolvedChain(NamedTuple):
    """What a chain such as `fit["Hull"].mtbf(at = 5)` stands for."""

    block: Phrase
    model: type[Block]
    result: Declaration | None = None
    is_row: bool = False


def _opening(lexemes: Sequence[Lexeme]) -> int | None:
    """The index of the innermost bracket that is still open, if there is one."""
    depth = 0
    for at in reversed(range(len(lexemes))):
        depth += (lexemes[at].text in (")", "]")) - (lexemes[at].text in ("(", "["))
        if depth < 0:
            return at
    return None


def _ends_value(lexemes: Sequence[Lexeme]) -> bool:
    """Whether the lexemes end with a complete value, so that an operator could come next."""
    if not lexemes or lexemes[-1].text in _OPERATORS:
        return False
    return lexemes[-1].kind != "sign" or lexemes[-1].text in (")", "]", "%")


def _last_chain(lexemes: Sequence[Lexeme]) -> Sequence[Lexeme]:
    """The chain of names, dots and brackets with which the lexemes end, such as `fit.mtbf(5)`."""
    at = len(lexemes)
    while at:
        if lexemes[at - 1].text in (")", "]"):
            at = _opening(lexemes[: at - 1]) or 0
        elif at > 1 and lexemes[at - 2].text == ".":
            at -= 2
        else:
            return lexemes[at - 1 :]
    return []


def _operator(word: str) -> Suggestion:
    return Suggestion(word, "keyword", help=prose(vocabulary.OPERATORS[word]), trailing=" ")


def _swept(sweep: Phrase) -> list[Suggestion]:
    """Suggests the columns of a sweep's table of points."""
    items = sweep.inside(*sweep_block.SECTIONS)
    found = [Suggestion(each.head, "column").defined_at(each) for each in items]
    is_search = any(map(sweep.item, sweep_block.AIMS))
    return found + [Suggestion(name, "column") for name in (OBJECTIVE, FEASIBLE) if is_search]


def alternatives(kind: Kind | None) -> Iterator[Kind]:
    """Yields each kind of single value that a setting takes, whether alone or in a list."""
    if isinstance(kind, Either | ListOf):
        for each in kind.kinds if isinstance(kind, Either) else [kind.item]:
            yield from alternatives(each)
    elif kind:
        yield kind


class ExpressionHelp:
    def __init__(self, plan: OpenPlan, phrase: Phrase) -> None:
        self.plan, self.phrase = plan, phrase
        self._is_plot = phrase.parent is None and phrase.head == "plot"

    def after(self, before: Sequence[Lexeme], kind: Kind | None = None) -> list[Suggestion]:
        """Return the suggestions that can follow `before`, the expression typed so far.

        `kind` is the kind of value that the whole expression must have.
        """
        last = before[-1] if before else Lexeme("sign", "", 0)
        if last.text == ".":
            return self._members(before[:-1])
        if last.text == "per":
            return self.units()
        if last.text == "as":
            return []
        if _ends_value(before):
            return (self.units() if last.kind == "number" else []) + self._joining(before)
        at = _opening(before)
        if at is None or not _ends_value(before[:at]):
            return self._values(kind if last.text in ("", "[", ",") else None)
        if last is before[at] and last.text == "[":
            return [*self._keys(_last_chain(before[:at])), *self._constants()]
        if before[at].text == "(":
            return self._in_call(before[:at], before[at + 1 :])
        return self._values(None)

    def _joining(self, before: Sequence[Lexeme]) -> list[Suggestion]:
        """The words that can follow a value."""
        if any(each.text == "as" for each in before):
            return []
        words = []
        if not self.phrase.parent and self.phrase.head in _LABELLED:
            words.append("as")
        if any(each.kind == "number" for each in before[-2:]):
            words.append("per")
        return [_operator(word) for word in (*words, "and", "or")]

    def units(self) -> list[Suggestion]:
        settings = (each for each in self.plan.outline.statements if each.head == "unit")
        own = [
            word for each in settings if each is not self.phrase and (word := self.plan.text(each))
        ]
        known = (f"{unit.name}s" if unit.calendar else unit.name for unit in KNOWN_UNITS.values())
        return [Suggestion(word, "unit", "unit") for word in dict.fromkeys([*own, *known])]

    def _names(self) -> list[Suggestion]:
        own = (self.phrase.ancestry or [self.phrase])[0]
        return [
            suggestions.of_definition(self.plan, name)
            for name, phrase in self.plan.definitions.items()
            if phrase is not own
        ]

    def _constants(self) -> list[Suggestion]:
        return [each for each in self._names() if each.role == "constant"]

    def blocks(self) -> list[Suggestion]:
        return [each for each in self._names() if each.role == "block"]

    def _fits(self, name: str, kind: Reference) -> bool:
        """Whether a name's block, or a data set among its results, is of the wanted kind."""
        found = self._resolve([Lexeme("name", name, 0)])
        if found is None:
            return False
        accepted = kind.accepts if isinstance(kind.accepts, tuple) else (kind.accepts,)
        results = [found.result] if found.result else self._results(found).values()
        if any(r.form == "data" for r in results) and any(issubclass(a, Data) for a in accepted):
            return True
        return found.result is None and issubclass(found.model, accepted)

    def _values(self, kind: Kind | None) -> list[Suggestion]:
        """What can begin a value of this kind, or of any kind if it is None."""
        kinds, found = list(alternatives(kind)), list[Suggestion]()
        for each in kinds:
            if isinstance(each, Choice):
                found += [Suggestion(w, "choice", is_text=not w.isidentifier()) for w in each.words]
            elif isinstance(each, Reference):
                found += [name for name in self._names() if self._fits(name.word, each)]
        if kinds and all(isinstance(each, Choice | Reference) for each in kinds):
            return found
        if self._is_plot and kind is None and all(e.text != "(" for e in self.phrase.lexemes):
            return self.blocks()
        words = [*(Suggestion(word, "keyword") for word in WORDS), _operator("not")]
        if any(isinstance(each, Flag) for each in kinds):
            return [*found, *words, *self._names()]
        calls = [
            Suggestion(
                name,
                "function",
                f"{name}({', '.join(functions.PARAMETERS.get(name, ['...']))})",
                prose(vocabulary.FUNCTIONS.get(name, "")),
                trailing="($1)",
            )
            for name in functions.NAMES
        ]
        return [*found, *self._names(), *calls, *words]

    def _results(self, owner: _ResolvedChain, figures: bool = False) -> dict[str, Declaration]:
        """The results, or the figures, that a block offers."""
        schema = owner.model._schema
        found = {
            n: each for n, (_, each) in (schema.figures if figures else schema.results).items()
        }
        if figures or owner.model.more_results is Block.more_results:
            return found
        if owner.model is Sweep:
            is_random = any(
                lexeme.text in functions.DISTRIBUTIONS
                for item in owner.block.inside("vary")
                for lexeme in (self.plan.behind(item) or item).value
            )
            form = "estimate" if is_random else "value"
            return found | {
                item.head: Declaration(form, self.plan.written(item), None, {}, False)
                for item in owner.block.inside("collect")
            }
        # Any other model with further results, such as `refit`, offers the estimates of the
        # analysis that it is given.
        for model in filter(
            None, map(self.plan.model, self.plan.referred(owner.block, "analysis"))
        ):
            found |= {n: d for n, (_, d) in model._schema.results.items() if d.form == "estimate"}
        return found

    def _resolve(
        self, chain: Sequence[Lexeme], figure: bool = False, depth: int = 0
    ) -> _ResolvedChain | None:
        """The block and the result that a chain refers to, worked out without running anything."""
        if not chain or depth > _LONGEST_CHAIN:
            return None
        last = chain[-1].text
        if len(chain) == 1:
            phrase = self.plan.definitions.get(last)
            if phrase and phrase.head == "let":
                is_chain = len(_last_chain(phrase.value)) == len(phrase.value)
                return self._resolve(phrase.value, False, depth + 1) if is_chain else None
            model = phrase and self.plan.model(phrase)
            return _ResolvedChain(phrase, model) if phrase and model else None
        if last in (")", "]"):
            owner = self._resolve(chain[: _opening(chain[:-1]) or 0], figure, depth + 1)
            return owner._replace(is_row=True) if owner and owner.result and last == "]" else owner
        owner = self._resolve(chain[:-2], False, depth + 1)
        if owner is None:
            return None
        if owner.result is None:
            result = self._results(owner, figure).get(last)
            return owner._replace(result=result) if result else None
        return owner._replace(is_row=True) if last == "row" else None

    def _wants_figure(self, before: Sequence[Lexeme]) -> bool:
        """Whether the cursor is in a `plot`, and not inside an argument or a group's name."""
        at = _opening(before)
        return self._is_plot and (at is None or at == 0)

    def _members(self, before: Sequence[Lexeme]) -> list[Suggestion]:
        """What can follow a dot."""
        chain, figures = _last_chain(before), self._wants_figure(before)
        owner = self._resolve(chain)
        if owner is None:  # it may be a distribution
            first = self.plan.definitions.get(chain[0].text) if chain else None
            return self._parts(chain, "result") if first and first.head == "let" else []
        if owner.result is None:
            return self._of_block(owner, figures)
        if owner.result.form == "data":
            return [suggestions.of_result("table", Data._schema.results["table"][1])]
        if owner.result.form != "table":
            return [
                Suggestion(part, "result", owner.result.form, prose(vocabulary.PARTS.get(part, "")))
                for part in PARTS.get(owner.result.form, [])
            ]
        if owner.model is Sweep:
            is_best = owner.result is Sweep._schema.results["best"][1]
            owner = owner._replace(is_row=owner.is_row or is_best)
            found = [each for each in _swept(owner.block) if not is_best or each.word != FEASIBLE]
        else:
            found = self._parts(chain, "column")
        row = Suggestion(
            "row", "function", "row(number)", "One row, counted from 1.", trailing="($1)"
        )
        return [each for each in found if each.word.isidentifier()] + (
            [] if owner.is_row else [row]
        )

    def _of_block(self, owner: _ResolvedChain, figures: bool) -> list[Suggestion]:
        results = self._results(owner, figures)
        found = [suggestions.of_result(name, each) for name, each in results.items()]
        if figures:
            return found
        collected = {item.head: item for item in owner.block.inside("collect")}
        found = [
            each.defined_at(collected[each.word]) if each.word in collected else each
            for each in found
        ]
        return found + [
            suggestions.of_setting(name, declared).as_read_back(owner.block.item(name))
            for name, (_, declared) in owner.model._schema.settings.items()
            if isinstance(declared.kind, Number) and name not in results
        ]

    def _value(self, chain: Sequence[Lexeme]) -> Structured | None:
        plan = self.plan
        return value_named(
            plan.outline.text[chain[0].start : chain[-1].end], plan.path, plan.texts, plan.registry
        )

    def _parts(self, chain: Sequence[Lexeme], role: suggestions.Role) -> list[Suggestion]:
        value = self._value(chain)
        return [Suggestion(part, role, role) for part in (value.parts() if value else ())]

    def _keys(self, chain: Sequence[Lexeme]) -> list[Suggestion]:
        """Suggest the group names or row keys that can go in square brackets after a chain."""
        owner = self._resolve(chain)
        if owner and owner.result is None and (by := self.plan.text(owner.block.item("by"))):
            values = (
                v for data in self.plan.data_of(owner.block) for v in self.plan.values_in(data, by)
            )
            return suggestions.of_texts(values, "group")
        is_table = owner and owner.result and owner.result.form == "table"
        if is_table and isinstance(value := self._value(chain), TableValue):
            keys = next(iter(value.table.columns.values()))[:_MOST_KEYS]
            return suggestions.of_texts((key for key in keys if isinstance(key, str)), "row")
        return []

    def _in_call(self, callee: Sequence[Lexeme], inside: Sequence[Lexeme]) -> list[Suggestion]:
        """Suggest what can come next in a call. `inside` holds the arguments typed so far."""
        chain = _last_chain(callee)
        owner = self._resolve(chain, self._wants_figure(callee))
        declared: Mapping[str, Setting] = {}
        if len(chain) == 1:
            parameters = functions.PARAMETERS.get(chain[0].text, ())
            names = [Suggestion(name, "setting", "argument", trailing=" = ") for name in parameters]
        elif owner and owner.result and not owner.is_row:
            methods, is_analysis = (
                tuple(owner.model.bounds_methods),
                issubclass(owner.model, Analysis),
            )
            common, own = (
                common_arguments(methods, is_analysis, owner.result.form),
                owner.result.arguments,
            )
            declared = {**own, **common, **own}
            names = suggestions.of_settings(
                declared, {n: vocabulary.ARGUMENTS.get(n, "") for n in common}
            )
        else:
            names = []
        if not inside or inside[-1].text == ",":
            given = {name.text for name, sign in pairwise(inside) if sign.text == "="}
            free = [each for each in names if each.word not in given]
            return free + ([] if inside and declared else self._values(None))
        setting = declared.get(inside[-2].text) if inside[-1].text == "=" and inside[1:] else None
        if owner and owner.model is Sweep and setting and getattr(setting.kind, "bare", False):
            return _swept(owner.block)
        return self._values(setting.kind if setting else None)
