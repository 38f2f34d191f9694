"""Drafts a plan for some data files, for `rgrun new --from`."""

import os
import warnings
from collections.abc import Sequence

from rglang._errors import InputError
from rglang.api import Column, Data
from rglang.data.files import Files
from rglang.data.headers.browsing import WantedOfAnyKind
from rglang.data.headers.matching import Wanted
from rglang.data.readers.opening import DataFile
from rglang.data.survey import survey
from rglang.engine.loading.program import relative_path
from rglang.engine.registry import Registry
from rglang.growth.drafting import Answers, Draft, DraftInputs, SurveyedTable, TrialRun
from rglang.reporting.runner import Runner


class _FilesWithUnsavedPlan(Files):
    """Reads data files from the disk, but the plan from text that is not saved yet."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def read_plan(self, path: str, name: str) -> bytes:
        return self._text.encode()


def _meaning(columns: Sequence[Column], header: str) -> str | None:
    """The name of the declared column that a header would be read as, if any."""
    column = Wanted(columns, {}, ()).column_for(header)
    return column.name if column else None


def _surveyed(files: Sequence[DataFile], registry: Registry) -> list[SurveyedTable]:
    """Surveys every table in the files, looking for the headers of any data kind."""
    kinds = (offers[0][0] for (keyword, _), offers in registry.offers.items() if keyword == "data")
    columns = [c for kind in kinds if isinstance(kind.columns, Sequence) for c in kind.columns]
    wanted = WantedOfAnyKind(
        sorted(columns, key=lambda column: column.kind == "date"), {}, (), (), True
    )
    tables = [table for file in files for table in survey(file, wanted)]
    ordered = [column for table in tables for column in table.columns if column.date_order]
    if all(column.shows_its_order for column in ordered):
        return tables
    # Files given together probably write dates alike, so the column with the best evidence of the
    # order of day and month decides for all of them.
    order = max(ordered, key=lambda each: (each.shows_its_order, len(each.counts))).date_order
    return [table for file in files for table in survey(file, wanted, order)]


def draft_inputs(paths: Sequence[str], registry: Registry, plan: str = "plan.rg") -> DraftInputs:
    """Surveys the files once, for any number of drafts. `plan` is where a draft will be saved."""
    folder = os.path.dirname(plan)
    names = {relative_path(path, folder) if folder else path: path for path in paths}
    files = [
        DataFile(Files().read_data(path, path), name, plugin_reader=registry.reader_for(path)[0])
        for name, path in names.items()
    ]

    def run(text: str) -> TrialRun:
        runner = Runner(plan, registry, files=_FilesWithUnsavedPlan(text), figures=False)
        errors = [f"{error.message}. {error.remedy}" for error in runner.run().errors]
        read = {each.name: each.state for each in runner.blocks() if isinstance(each.state, Data)}
        return TrialRun(errors, read)

    return DraftInputs(_surveyed(files, registry), _meaning, run)


def drafted(inputs: DraftInputs, registry: Registry, answers: Answers | None = None) -> Draft:
    if (found := registry.find("drafter", "")) is None:
        raise InputError("the built-in data kinds failed to load", "Reinstall rglang.")
    # The mean of an empty column is NaN, with a NumPy warning. That is harmless here, since NaN
    # fails every test of what the column might be.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        draft: Draft = found[0].draft(inputs, answers or Answers())
    return draft
