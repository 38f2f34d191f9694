"""Finds a block's `Terms` in the blocks on which it rests."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import PurePath

from rglang.api import Data, FailureData, Labels
from rglang.core.terms import OUR_MEASURE, Terms, mode_key
from rglang.engine.blocks.decode import MEASURE, declared_settings
from rglang.engine.evaluator import Evaluator
from rglang.engine.problems import Failed
from rglang.syntax import tree


def _setting(node: tree.Block | tree.Section, name: str) -> tree.Node | None:
    settings = (item for item in node.body.items if isinstance(item, tree.Setting))
    return next((item.value for item in settings if item.name.word == name), None)


class _Measures:
    """The measure of each block of a plan, found from its text. It is '' where none is given."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._program = evaluator, evaluator.scope.program
        self._found: dict[str, str] = {}

    def _model(self, node: tree.Block) -> type | None:
        """The class of a data block or a plan, unless it is one that the plan gets wrong."""
        if node.model is None or node.keyword not in ("data", "plan"):
            return None
        session = self._evaluator.session
        with suppress(Exception):  # the block reports its own fault, in its turn
            return session.registry.model(node.keyword, node.model.word)[0]
        return None

    def _given(self, node: tree.Block) -> str:
        written = _setting(node, "measure")
        if written is None or isinstance(written, tree.Items) or not (model := self._model(node)):
            return ""
        if declared_settings(model).get("measure") is not MEASURE:
            return ""
        with suppress(Failed):
            value = self._evaluator.setting(written, MEASURE.kind, "measure")
            return value.strip() if isinstance(value, str) else ""
        return ""

    def _is_failure_data(self, node: tree.Block) -> bool:
        return node.keyword == "data" and issubclass(self._model(node) or object, FailureData)

    def _blocks_in(self, root: tree.Node) -> list[tree.Block]:
        """The blocks that can have a measure and are named here, or by a constant that is."""
        names, found = self._program.names_in(root), []
        for name in names:
            node = self._program.definitions[name]
            if isinstance(node, tree.Constant):
                names += [each for each in self._program.mentions[name] if each not in names]
            elif isinstance(node, tree.Block) and (
                node.keyword != "data" or self._is_failure_data(node)
            ):
                found.append(node)
        return found

    def _inherited(self, node: tree.Block) -> str:
        """The measure of its data; or else the one on which all the blocks that it names agree."""
        others = [each for each in self._blocks_in(node.body) if each is not node]
        if data := _setting(node, "data"):
            own = self._blocks_in(data)
            plans = [each for each in others if each.keyword == "plan"]
            others = own if any(map(self.of, own)) else plans
        measures = {self.of(each) for each in others if self.of(each) or each.keyword != "plan"}
        return measures.pop() if len(measures) == 1 else ""

    def of(self, node: tree.Block) -> str:
        if (name := node.name.word) not in self._found:
            self._found[name] = ""  # so that names in a circle end the search
            given = self._given(node)
            self._found[name] = given if given or node.keyword == "data" else self._inherited(node)
        return self._found[name]

    def count(self) -> int:
        """The number of different measures that the plan gives."""
        blocks = (x for x in self._program.definitions.values() if isinstance(x, tree.Block))
        return len({self._given(each) for each in blocks} - {""})


def _names_its_description(node: tree.Node | None) -> bool:
    """Whether a data block's `columns` says which column is the description."""
    items = node.body.items if isinstance(node, tree.Block) else ()
    sections = (x for x in items if isinstance(x, tree.Section) and x.name.word == "columns")
    return any(_setting(each, "description") for each in sections)


def _descriptions(data: Data, node: tree.Node | None) -> Iterator[tuple[str, str]]:
    """Each mode's key and description. A log's narratives are not taken unless the plan asks."""
    rows = data._rg_as_read
    is_asked = _names_its_description(node) or not isinstance(data, FailureData)
    if "mode" in rows and "description" in rows and is_asked:
        modes, texts = (rows.labels(name).mapped().tolist() for name in ("mode", "description"))
        for mode, text in dict.fromkeys(zip(modes, texts, strict=True)):
            if mode and text and mode_key(text) != mode_key(mode):
                yield mode_key(mode), " ".join(text.split())


def _texts_of_data(data: Data) -> Iterator[str]:
    rows = data._rg_as_read
    yield from rows._every_header()
    for column in rows._columns.values():
        yield from column.names if isinstance(column, Labels) else ()
    for cells in rows._others.values():
        yield from cells.labels.names


def _texts_of_definition(root: tree.Node) -> Iterator[str]:
    for node, _ in tree.walk(root):
        if isinstance(node, tree.Text):
            yield from (node.value, PurePath(node.value).name)
        elif isinstance(node, tree.Section) and node.label:
            yield node.label


def _is_fielded(data: Data) -> bool:
    """Whether failures are counted against a register of systems in service, with no test's
    phases or fixes.
    """
    given = data._given.keys()
    return bool(given & {"register", "warranty"}) and not given & {"fixes", "phase_ends"}


def _data_among(evaluator: Evaluator, names: Iterable[str]) -> list[Data]:
    """The data blocks with these names that have been read."""
    states = (getattr(evaluator.known(name), "state", None) for name in names)
    return [each for each in states if isinstance(each, Data) and hasattr(each, "_rg_as_read")]


def _lists_paired_with(evaluator: Evaluator, logs: Sequence[Data]) -> list[Data]:
    """The data, such as a list of fixes, that any analysis uses together with one of these logs."""
    program, own = evaluator.scope.program, {each._context.name for each in logs}
    users = (
        x for x, node in program.definitions.items() if getattr(node, "keyword", "") == "analysis"
    )
    paired = (y for x in users if own & {*program.mentions[x]} for y in program.mentions[x])
    return [x for x in _data_among(evaluator, paired) if not isinstance(x, FailureData)]


def terms_of(evaluator: Evaluator, node: tree.Block) -> Terms:
    """The terms of a block, from those of the data behind it that have been read."""
    program, measures = evaluator.scope.program, _Measures(evaluator)
    behind, measure = program.in_order([node.name.word]), measures.of(node)
    read = _data_among(evaluator, behind)
    logs = [each for each in read if isinstance(each, FailureData)]
    descriptions: dict[str, str] = {}
    # A list of fixes is preferred to a log, and one that the block itself uses to any other.
    for data in (*sorted(read, key=logs.__contains__), *_lists_paired_with(evaluator, logs)):
        for mode, text in _descriptions(data, program.definitions.get(data._context.name)):
            descriptions.setdefault(mode, text)
    texts: list[str] = []
    if measure:
        texts += [text for each in read for text in _texts_of_data(each)]
        texts += [x for name in behind for x in _texts_of_definition(program.definitions[name])]
    return Terms(
        measure,
        bool(measure) and measures.count() > 1,
        evaluator.scope.settings.currency.strip(),
        descriptions,
        frozenset(text for text in texts if OUR_MEASURE in text),
        bool(logs) and all(map(_is_fielded, logs)),
    )
