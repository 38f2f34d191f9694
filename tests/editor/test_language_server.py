"""rgrun lsp, spoken to by a real client. One server does for all, each test with its own plans."""

import asyncio
import itertools
import subprocess
import sys
from pathlib import Path

import pytest
import pytest_lsp
import xlsxwriter
from lsprotocol import types
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

pytestmark = pytest.mark.asyncio
NOISY = Path(__file__).parents[1] / "helpers" / "noisy_plugin.py"
COMMAND = [sys.executable, "-m", "rglang", "lsp", "--stdio", "--plugin", str(NOISY)]
VERSIONS = itertools.count(1)


@pytest_lsp.fixture(config=ClientServerConfig(COMMAND), scope="module")
async def client(lsp_client: LanguageClient):
    capabilities = client_capabilities("visual-studio-code")
    await lsp_client.initialize_session(types.InitializeParams(capabilities))
    yield
    await lsp_client.shutdown_session()


class Buffer:
    def __init__(self, client, name, text):
        self.client, self.uri = client, name if ":" in name else Path(name).resolve().as_uri()
        self.id = types.TextDocumentIdentifier(self.uri)
        item = types.TextDocumentItem(self.uri, "rg", next(VERSIONS), text)
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def type(self, text):
        document = types.VersionedTextDocumentIdentifier(next(VERSIONS), self.uri)
        change = types.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    async def marks(self, count):
        """Its diagnostics, once there are so many."""
        async with asyncio.timeout(120):
            while (found := self.client.diagnostics.get(self.uri)) is None or len(found) != count:
                await asyncio.sleep(0.02)
        return found

    async def complete(self, *place):
        question = types.CompletionParams(self.id, types.Position(*place))
        return await self.client.text_document_completion_async(question)

    async def items(self, *place):
        return {item.label: item for item in (await self.complete(*place)).items}

    async def hover(self, *place):
        question = types.HoverParams(self.id, types.Position(*place))
        return await self.client.text_document_hover_async(question)

    async def origin(self, *place):
        question = types.DefinitionParams(self.id, types.Position(*place))
        return await self.client.text_document_definition_async(question)

    async def format(self):
        question = types.DocumentFormattingParams(self.id, types.FormattingOptions(2, True))
        return await self.client.text_document_formatting_async(question)


def corners(place):
    return place.start.line, place.start.character, place.end.line, place.end.character


async def test_errors_come_and_go_with_unsaved_text(client):
    Path("plan.rg").write_text("print 1")
    plan = Buffer(client, "plan.rg", "let goal = 5\nprint gaol\nprint 11/30/2026")
    error, warning = await plan.marks(2)
    assert error.message == "'gaol' is not defined\nDid you mean 'goal'?"
    assert corners(error.range) == (1, 6, 1, 10) and (error.severity, warning.severity) == (1, 2)
    plan.type("let goal = 5\nprint goal")
    await plan.marks(0)
    plan.type("analysis fit: duane {\n")
    await plan.marks(1)
    client.text_document_did_close(types.DidCloseTextDocumentParams(plan.id))
    await plan.marks(0)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
async def test_positions_count_utf_16_units_with_any_line_end(client, end):
    lines = ["# a\u2028b\fc", "let größe = 1", 'note "😀😀", größe, grö']
    plan = Buffer(client, "a plan é.rg", end.join(lines))
    [error] = await plan.marks(1)
    assert corners(error.range) == (2, 20, 2, 23)
    assert corners((await plan.items(2, 23))["größe"].text_edit.range) == (2, 20, 2, 23)
    assert corners((await plan.hover(2, 13)).range) == (2, 13, 2, 18)
    assert corners((await plan.origin(2, 17)).range) == (1, 4, 1, 9)
    assert await plan.hover(99, 99) is None


async def test_a_half_typed_block_gets_the_files_own_headers(client):
    Path("log.csv").write_text("Cost $,Run time\n*1*,5\n")
    text = 'data log: failure_times {\n  file = "log.csv"\n  columns { time = "Ru'
    plan = Buffer(client, "plan.rg", text)
    items = await plan.items(2, 22)
    assert (
        list(items) == ["Cost $", "Run time"] and "\\*1\\*" in items["Cost $"].documentation.value
    )
    edit = items["Run time"].text_edit
    assert (edit.new_text, corners(edit.range)) == ('"Run time"', (2, 19, 2, 22))
    assert items["Run time"].filter_text.startswith('"Ru')
    plan.type(text.replace('columns { time = "Ru', "codes { "))
    assert (await plan.items(2, 10))["Cost $"].text_edit.new_text == '"Cost \\$" { $1 }'
    assert (await plan.origin(1, 12)).uri == Path("log.csv").resolve().as_uri()


async def test_includes_saved_and_unsaved(client):
    Path("parts").mkdir()
    Path("parts/outer.rg").write_text('include "inner.rg"')
    Path("parts/inner.rg").write_bytes(b"# goals\r\nlet goal = 5\r\n")
    plan = Buffer(client, "plan.rg", '# top\ninclude "parts/outer.rg"\nprint goal')
    await plan.marks(0)
    found = await plan.origin(2, 7)
    assert found.uri.endswith("/parts/inner.rg") and corners(found.range) == (1, 4, 1, 8)
    assert (await plan.origin(1, 12)).uri.endswith("/parts/outer.rg")
    inner = Buffer(client, "parts/inner.rg", "let goal = oops\nlet more = 1")
    [error] = await plan.marks(1)
    assert error.message.startswith("parts/inner.rg, line 1: 'oops'")
    assert corners(error.range) == (1, 8, 1, 24)
    assert error.related_information[0].location.uri == inner.uri
    assert "more" in await plan.items(2, 6)


async def test_a_data_file_that_appears_clears_the_error(client):
    plan = Buffer(client, "plan.rg", 'data log: failure_times { file = "log.csv" }')
    assert "there is no file" in (await plan.marks(1))[0].message
    Path("log.csv").write_text("time\n5\n")
    await plan.marks(0)


async def test_formatting_keeps_line_ends_and_leaves_a_broken_plan(client):
    plan = Buffer(client, "untitled:Untitled-1", 'let a=1\r\nnote   "😀"')
    [edit] = await plan.format()
    assert edit.new_text == 'let a = 1\r\nnote "😀"\r\n' and corners(edit.range) == (0, 0, 1, 11)
    for text in (edit.new_text, "let a=(1"):
        plan.type(text)
        assert not await plan.format()


async def test_a_plugin_is_known_and_cannot_break_the_protocol(client):
    plan = Buffer(client, "plan.rg", "plan p: noisy { manner = exit }\nprint p.")
    assert "loudness" in await plan.items(1, 8)
    assert list(await plan.items(0, 25)) == ["shout", "exit"]
    assert "Prints as it works" in (await plan.hover(0, 10)).contents.value
    plan.type("plan p: noisy { manner = exit }")
    await plan.marks(1)
    plan.type("plan p: noisy { manner = exit }\nprint q")
    assert "plugin 'noisy_plugin.py' failed" in (await plan.marks(2))[0].message
    plan.type("plan p: noisy { manner = shout }\nprint p.loudness")
    await plan.marks(0)


async def test_a_large_workbook_is_read_aside(client):
    with xlsxwriter.Workbook("log.xlsx") as book:
        sheet = book.add_worksheet("Log")
        sheet.write_column(0, 0, ["Hours", *(n * 1.2345678901 for n in range(1, 7000)), "soon"])
    plan = Buffer(
        client, "plan.rg", 'data d: failure_times { file = "log.xlsx"; ignore = "" }\nprint e'
    )
    first = await plan.complete(0, 53)
    assert first.is_incomplete and not first.items
    assert [each.message[:3] for each in await plan.marks(1)] == ["'e'"]
    assert "row 7001" in (await plan.marks(2))[0].message
    async with asyncio.timeout(120):
        while (found := await plan.complete(0, 53)).is_incomplete:
            await asyncio.sleep(0.1)
    assert [item.label for item in found.items] == ["Hours"]


async def test_without_the_extra(rgrun, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls.lsp.server", None)
    result = rgrun("lsp")
    assert result.status == 2 and "extra 'editor'" in result.err


async def test_a_plain_run_loads_none_of_this():
    Path("plan.rg").write_text("print 1")
    script = "import sys, rglang.cli; rglang.cli.execute(['plan.rg']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True
    ).stdout.split()
    assert "rglang.engine" in loaded
    assert not {"pygls", "lsprotocol", "http.server", "rglang.editor", "rglang.watch"} & set(loaded)
