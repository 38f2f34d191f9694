"""rgrun new --from FILE..."""

from collections.abc import Sequence

from rglang._errors import InputError
from rglang.api import Column
from rglang.data.browsing import Browsing
from rglang.data.files import Files
from rglang.data.headers import Wanted
from rglang.data.survey import survey
from rglang.engine.registry import Registry
from rglang.engine.runner import Runner
from rglang.growth.drafting import Desk, Draft


class _WithPlan(Files):
    """The disk, and a plan in the current folder that is not saved yet."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def read_plan(self, path: str, name: str) -> bytes:
        return self._text.encode()


def _meaning(columns: Sequence[Column], header: str) -> str | None:
    column = Wanted(columns, {}, ()).column_for(header)
    return column.name if column else None


def drafted(paths: Sequence[str], registry: Registry) -> Draft:
    kinds = (offers[0][0] for (keyword, _), offers in registry.offers.items() if keyword == "data")
    columns = [c for kind in kinds if isinstance(kind.columns, Sequence) for c in kind.columns]
    wanted = Browsing(sorted(columns, key=lambda column: column.kind == "date"), {}, (), (), True)
    contents = {path: Files().read_data(path, path) for path in paths}
    sheets = [sheet for path, raw in contents.items() for sheet in survey(raw, path, wanted)]
    ordered = [column for sheet in sheets for column in sheet.columns if column.date_order]
    if not all(column.shows_its_order for column in ordered):
        # Files that come together are written alike, so the best evidence decides for all.
        order = max(ordered, key=lambda c: (c.shows_its_order, len(set(c.cells)))).date_order
        sheets = [s for path, raw in contents.items() for s in survey(raw, path, wanted, order)]

    def errors_of(text: str) -> list[str]:
        results = Runner("plan.rg", registry, files=_WithPlan(text), figures=False).run()
        return [f"{error.message}. {error.remedy}" for error in results.errors]

    if (found := registry.find("drafter", "")) is None:
        raise InputError("the built-in data kinds failed to load", "Reinstall rglang.")
    draft: Draft = found[0].draft(Desk(sheets, _meaning, errors_of))
    return draft
