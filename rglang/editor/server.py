"""The language server. Its event loop only passes messages.

All the work is done in threads or in other processes.
"""

import asyncio
import gc
import os
import re
from collections.abc import Callable, Sequence
from typing import BinaryIO, TypeVar

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from rglang._version import __version__
from rglang.data.file_changes import changed
from rglang.editor import answers
from rglang.editor.background_calls import BackgroundCall, in_thread, stop_background_calls
from rglang.editor.buffers import as_parsed, identity
from rglang.editor.checking import CheckResult, check, check_in_full
from rglang.editor.previews import Previews
from rglang.editor.project import OpenPlan
from rglang.editor.protocol import ClientAdapter, uri_of
from rglang.engine.registry import PluginFile, Registry
from rglang.render.words import safe
from rglang.syntax.source import Diagnostic, Source, Span

_Value = TypeVar("_Value")
# In seconds: the wait for more keystrokes before a check, the wait before large files are read, and
# the interval between looks for changed files.
_PAUSE, _LONG_PAUSE, _POLL = 0.02, 0.7, 0.5


async def _in_background(action: Callable[[], _Value]) -> _Value:
    return await asyncio.wrap_future(in_thread(action))


class OpenPlans:
    """The open plans. Each has one task, which checks it and then waits for its files to change."""

    def __init__(self, server: LanguageServer, registry: Registry) -> None:
        self._server, self._registry = server, registry
        self._previews = Previews(registry)
        self._texts: dict[str, str] = {}  # by URI, as the editor sent them
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._reads: dict[str, set[str]] = {}  # the plans that each one includes
        self._check_lock = asyncio.Lock()

    @property
    def _client(self) -> ClientAdapter:
        encoding = self._server.workspace.position_encoding or types.PositionEncodingKind.Utf16
        return ClientAdapter(getattr(encoding, "value", encoding), self._server.client_capabilities)

    def _path(self, uri: str) -> str:
        """Return the path for a URI. An unsaved plan is given one in the workspace folder."""
        if uri.startswith("file:") and (path := to_fs_path(uri)):
            return path
        return os.path.join(self._server.workspace.root_path or "", re.sub(r"\W", "-", uri))

    def _plan(self, uri: str) -> OpenPlan:
        texts = {identity(self._path(u)): as_parsed(text) for u, text in self._texts.items()}
        texts[identity(self._path(uri))] = as_parsed(self._texts.get(uri, ""))
        return OpenPlan(self._path(uri), texts, self._registry, self._previews)

    def edited(self, uri: str, text: str | None) -> None:
        """Checks a plan again, and those that include it. `text` is None if it was closed."""
        own = identity(self._path(uri))
        users = [u for u in self._texts if u != uri and own in self._reads.get(u, {own})]
        if text is None:
            self._texts.pop(uri, None)
            self._publish(uri, [])
        else:
            self._texts[uri] = text
        for each in (uri, *users):
            self._reads.pop(each, None)
            if task := self._tasks.pop(each, None):
                task.cancel()
            if each in self._texts:
                self._tasks[each] = asyncio.create_task(self._follow(each))

    def _publish(self, uri: str, diagnostics: list[types.Diagnostic]) -> None:
        document = self._server.workspace.text_documents.get(uri)
        version = document.version if document else None
        parameters = types.PublishDiagnosticsParams(uri, diagnostics, version)
        self._server.text_document_publish_diagnostics(parameters)

    async def _show(self, uri: str, plan: OpenPlan, findings: CheckResult) -> None:
        client, self._reads[uri] = self._client, findings.plans
        self._publish(
            uri,
            await _in_background(
                lambda: [client.diagnostic(plan, d) for d in findings.diagnostics]
            ),
        )

    async def _check(self, plan: OpenPlan) -> CheckResult:
        """Checks a plan. Checks take turns, so one that is cancelled as it waits never starts."""
        await self._check_lock.acquire()
        work = asyncio.wrap_future(in_thread(lambda: check(plan.path, plan.texts, self._registry)))
        work.add_done_callback(lambda _: self._check_lock.release())
        return await asyncio.shield(work)

    async def _check_large(self, uri: str, plan: OpenPlan, so_far: CheckResult) -> None:
        """Checks a plan again with the large files that the quick check skipped."""
        await asyncio.sleep(_LONG_PAUSE)
        # Start the previews now, so that a large workbook's headers are ready for completion.
        await _in_background(
            lambda: [plan.preview(c) for c in plan.definitions.values() if c.head == "data"]
        )
        call = BackgroundCall(check_in_full, plan.path, plan.texts, self._registry.files)
        try:
            findings = await asyncio.wrap_future(call.future)
        finally:
            call.stop()
        if findings is None:
            message = "the large files of this plan could not be checked here: try 'rgrun check'"
            whole = Span(Source(plan.path, "", plan.outline.text), 0, 0)
            diagnostics = [*so_far.diagnostics, Diagnostic(whole, message, status=0)]
            findings = so_far._replace(diagnostics=diagnostics)
        await self._show(uri, plan, findings)

    async def _follow(self, uri: str) -> None:
        """Checks a plan and publishes its diagnostics, again each time that its files change."""
        try:
            while True:
                await asyncio.sleep(_PAUSE)
                plan = self._plan(uri)
                findings = await self._check(plan)
                await self._show(uri, plan, findings)
                if findings.is_partial:
                    await self._check_large(uri, plan, findings)
                while not changed(findings.stamps):
                    await asyncio.sleep(_POLL)
        except Exception as error:
            start = types.Position(0, 0)
            message = safe(f"rgrun could not check this plan: {error}")
            self._publish(
                uri, [types.Diagnostic(types.Range(start, start), message, source="rgrun")]
            )

    async def _at(
        self,
        uri: str,
        position: types.Position,
        answer: Callable[[OpenPlan, Source, int, ClientAdapter], _Value],
    ) -> _Value | None:
        """Runs `answer` in a thread, for a position in a plan. Returns None if it fails."""
        plan, client = self._plan(uri), self._client
        source = Source(plan.path, "", plan.outline.text)
        try:
            return await _in_background(
                lambda: answer(plan, source, client.offset(source, position), client)
            )
        except RuntimeError as error:  # e.g. a plugin's reader failed; the check reports it
            self._server.window_log_message(
                types.LogMessageParams(types.MessageType.Error, str(error))
            )
            return None

    async def complete(self, params: types.CompletionParams) -> types.CompletionList | None:
        def answer(
            plan: OpenPlan, source: Source, at: int, client: ClientAdapter
        ) -> types.CompletionList:
            found = answers.completions(plan, at)
            items = [client.item(source, each, rank) for rank, each in enumerate(found)]
            return types.CompletionList(plan.is_still_reading, items)

        return await self._at(params.text_document.uri, params.position, answer)

    async def hover(self, params: types.HoverParams) -> types.Hover | None:
        def answer(
            plan: OpenPlan, source: Source, at: int, client: ClientAdapter
        ) -> types.Hover | None:
            word, found = answers.explained(plan, at) or (None, None)
            if not (word and found and (found.detail or found.help)):
                return None
            return types.Hover(client.hover(found), client.range(source, word.start, word.end))

        return await self._at(params.text_document.uri, params.position, answer)

    async def define(self, params: types.DefinitionParams) -> types.Location | None:
        uris = {identity(self._path(uri)): uri for uri in self._texts}

        def answer(
            plan: OpenPlan, _: Source, at: int, client: ClientAdapter
        ) -> types.Location | None:
            if (found := answers.origin(plan, at)) is None:
                return None
            outline = plan.outlines.get(key := identity(found.path))
            source = Source("", "", outline.text if outline else "")
            place = client.range(source, found.start, found.end)
            return types.Location(uris.get(key) or uri_of(found.path), place)

        return await self._at(params.text_document.uri, params.position, answer)

    async def format(self, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
        sent = self._texts.get(params.text_document.uri, "")
        source = Source("", "", as_parsed(sent))
        text = await _in_background(lambda: answers.formatted(source.text))
        if text is None or text == source.text:
            return []
        text = text.replace("\n", "\r\n") if "\r\n" in sent else text
        return [types.TextEdit(self._client.range(source, 0, len(source.text)), text)]


def _register(server: LanguageServer, editing: OpenPlans, registry: Registry) -> None:
    """Registers the handlers. pygls sets attributes on each, so they cannot be bound methods."""

    @server.feature(types.INITIALIZED)
    def initialized(params: types.InitializedParams) -> None:
        for plugin, reason in registry.broken.items():
            message = safe(f"plugin '{plugin.name}' failed to load: {reason}")
            server.window_show_message(types.ShowMessageParams(types.MessageType.Warning, message))

    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    def opened(params: types.DidOpenTextDocumentParams) -> None:
        editing.edited(params.text_document.uri, params.text_document.text)

    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    def edited(params: types.DidChangeTextDocumentParams) -> None:
        uri = params.text_document.uri
        editing.edited(uri, server.workspace.get_text_document(uri).source)

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    def closed(params: types.DidCloseTextDocumentParams) -> None:
        editing.edited(params.text_document.uri, None)

    @server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions([".", '"', "(", "/"]))
    async def complete(params: types.CompletionParams) -> types.CompletionList | None:
        return await editing.complete(params)

    @server.feature(types.TEXT_DOCUMENT_HOVER)
    async def hover(params: types.HoverParams) -> types.Hover | None:
        return await editing.hover(params)

    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    async def define(params: types.DefinitionParams) -> types.Location | None:
        return await editing.define(params)

    @server.feature(types.TEXT_DOCUMENT_FORMATTING)
    async def format_plan(params: types.DocumentFormattingParams) -> list[types.TextEdit]:
        return await editing.format(params)


def serve(reading: BinaryIO, writing: BinaryIO, plugins: Sequence[PluginFile]) -> None:
    registry = Registry(plugins)
    _ = registry.offers  # load every model now, so that threads only read them
    answers.formatted("")  # load the parser now, for the same reason
    gc.freeze()
    # Ask for the full text on each change, because pygls treats a form feed or U+2028 as a line
    # break when it applies incremental changes.
    server = LanguageServer("rgrun", __version__, types.TextDocumentSyncKind.Full)
    _register(server, OpenPlans(server, registry), registry)
    try:
        server.start_io(reading, writing)
    finally:
        stop_background_calls()
