"""Loads plugins through pluggy. One that is broken is set aside, and the others still work."""

import hashlib
import os
import re
import sys
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from rglang._causes import Cause, outside_cause
from rglang._errors import InputError, nearest, suggest
from rglang.api import INTERFACE, Block, FileReader, OutputFormat
from rglang.api.documents import DocumentFormat
from rglang.api.hooks import Hooks
from rglang.growth.catalogue import Deferred
from rglang.growth.drafting import Drafter

KEYWORDS = ("data", "plan", "analysis", "simulation")


@dataclass(frozen=True)
class PluginFile:
    """A plugin given with --plugin. It carries its code, so that workers can load it too."""

    name: str
    code: bytes

    @classmethod
    def read(cls, path: str | Path) -> "PluginFile":
        return cls(Path(path).name, Path(path).read_bytes())

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.code).hexdigest()

    def load(self) -> ModuleType:
        name = f"rglang_plugin_{self.digest[:16]}"
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = self.name
            try:
                exec(compile(self.code, self.name, "exec"), module.__dict__)
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]


@dataclass(frozen=True)
class Plugin:
    name: str
    version: str
    package: str  # its top-level module
    file: PluginFile | None = None

    @property
    def is_built_in(self) -> bool:
        return self.package == "rglang_plugins"


class PluginFault(InputError):
    """An error for which a plugin is to blame, and not the plan."""


class Crash(Exception):
    """An unexpected exception, reduced to what can cross from a worker and be shown to a user."""

    def __init__(
        self, description: str, frames: tuple[tuple[str, str], ...], cause: Cause | None
    ) -> None:
        super().__init__(description, frames, cause)
        self.description = description
        self.frames = frames  # each frame's top-level module, and its file and line
        self.cause = cause  # set if the computer is at fault, as with a full disk

    @classmethod
    def of(cls, error: BaseException) -> "Crash":
        if isinstance(error, Crash):
            return error
        frames = tuple(
            (
                str(frame.f_globals.get("__name__")).partition(".")[0],
                f"{Path(frame.f_code.co_filename).name}, line {line}",
            )
            for frame, line in traceback.walk_tb(error.__traceback__)
        )
        return cls(f"{type(error).__name__}: {error}", frames, outside_cause(error))


@dataclass
class Registry:
    """What the plugins offer, by kind ('plan', 'reader', 'format'...) and name."""

    files: Sequence[PluginFile] = ()
    broken: dict[Plugin, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.plugins: list[Plugin] = []
        self._offers: dict[tuple[str, str], list[tuple[Any, Plugin]]] = {}
        self._interfaces: dict[Plugin, int] = {}
        self._manager = pluggy.PluginManager("rglang")
        self._manager.add_hookspecs(Hooks)
        for entry, version in self._entry_points():
            package = entry.value.partition(":")[0].partition(".")[0].strip()
            self._add(Plugin(entry.name, version, package), partial(_load_entry, entry))
        for file in dict.fromkeys(self.files):
            package = f"rglang_plugin_{file.digest[:16]}"
            self._add(Plugin(file.name, f"sha256:{file.digest}", package, file), file.load)

    def _loaded(self, key: tuple[str, str]) -> list[tuple[Any, Plugin]]:
        """Return the models or other items registered under a key, each with its plugin.

        A built-in model is imported only now, to keep start-up short.
        """
        offered = self._offers.get(key, [])
        offered[:] = [(o.load() if isinstance(o, Deferred) else o, by) for o, by in offered]
        return offered

    @property
    def offers(self) -> dict[tuple[str, str], list[tuple[Any, Plugin]]]:
        for key in self._offers:
            self._loaded(key)
        return self._offers

    def _entry_points(self) -> list[tuple[metadata.EntryPoint, str]]:
        """Every installed plugin's entry point and version.

        Packages are searched one by one, since one malformed file would fail a search of them all.
        """
        found, seen = [], set()
        for package in metadata.distributions():
            name = None
            try:
                if "[rglang]" not in (package.read_text("entry_points.txt") or ""):
                    continue
                facts = package.metadata.json
                name, version = str(facts.get("name", "unnamed")), str(facts.get("version", ""))
                # As on import, the first copy of a package on the path hides any other.
                if (key := re.sub(r"[-_.]+", "-", name).lower()) not in seen:
                    seen.add(key)
                    found += [(e, version) for e in package.entry_points.select(group="rglang")]
            except Exception:
                if name:
                    self.broken[Plugin(name, "", name)] = "its entry_points.txt is malformed"
        return sorted(found, key=lambda each: each[0].name)

    def _add(self, plugin: Plugin, load: Callable[[], Any]) -> None:
        """Loads a plugin and records its offers, or records why it is broken."""
        module = None
        try:
            module = load()
            offers = self._offers_of(module, plugin)
        except (Exception, SystemExit) as error:
            self.broken[plugin] = (
                error.message if isinstance(error, PluginFault) else Crash.of(error).description
            )
            if module is not None and self._manager.is_registered(module):
                self._manager.unregister(module)
            return
        self.plugins.append(plugin)
        for key, offer in offers:
            self._offers.setdefault(key, []).append((offer, plugin))

    def _offers_of(self, module: Any, plugin: Plugin) -> list[tuple[tuple[str, str], Any]]:
        """Calls a plugin's hooks, and returns each thing that it offers under its kind and name."""
        needed = self._interfaces[plugin] = getattr(module, "RGLANG_INTERFACE", 1)
        if needed > INTERFACE:
            message = f"it needs plugin interface {needed}, newer than this rglang's {INTERFACE}"
            raise PluginFault(message, "")
        if self._manager.is_registered(module):
            return []
        self._manager.register(module, f"{plugin.name}:{plugin.package}")
        callers = self._manager.get_hookcallers(module) or []
        if unknown := [caller.name for caller in callers if not caller.has_spec()]:
            advice = suggest(unknown[0], [name for name in vars(Hooks) if name[0] != "_"])
            raise PluginFault(f"'{unknown[0]}' is not a hook. {advice}", "")
        if not callers:
            raise PluginFault("it has no hook: add a function rglang_models under @hookimpl", "")
        others = [other for other in self._manager.get_plugins() if other is not module]
        return [
            (_key_of(offer), offer)
            for caller in callers
            for offered in self._manager.subset_hook_caller(caller.name, others)()
            for offer in offered
        ]

    def names(self, kind: str) -> list[str]:
        return sorted(name for each, name in self._offers if each == kind)

    def reader_for(self, path: str) -> tuple[Any, Any]:
        """The reader that a plugin offers for a file's suffix, with that plugin; or two Nones."""
        return self.find("reader", os.path.splitext(path)[1].lower()) or (None, None)

    def find(self, kind: str, name: str) -> tuple[Any, Plugin] | None:
        """The offer of this kind and name with its plugin, or None.

        If a plugin has the name of a built-in model that is newer than the plugin's interface, the
        plugin's is taken. Any other clash is an error.
        """
        offered = self._loaded((kind, name))
        if len(offered) > 1:
            outside = [self._interfaces.get(p, 1) for _, p in offered if not p.is_built_in]
            offered = [
                (offer, plugin)
                for offer, plugin in offered
                if not (plugin.is_built_in and vars(offer).get("_rg_since", 1) > min(outside))
            ]
        if len(offered) > 1:
            first, second = sorted((p for _, p in offered), key=lambda p: not p.is_built_in)[:2]
            raise PluginFault(
                f"plugin '{second.name}' takes the name '{name}', which '{first.name}' already "
                "uses",
                f"Rename it in '{second.name}', or remove that plugin.",
            )
        return offered[0] if offered else None

    def model(self, keyword: str, name: str) -> tuple[type[Block], Plugin]:
        """The model for a block, with its plugin.

        If there is none, the error says what may have been meant.
        """
        if found := self.find(keyword, name):
            return found
        names = self.names(keyword)
        noun = "data kind" if keyword == "data" else f"{keyword} model"
        remedy = suggest(name, names)
        if other := next((k for k in KEYWORDS if (k, name) in self._offers), None):
            remedy = f"Begin this block with '{other}', not '{keyword}'."
        mentioned = [p for p in self.broken if p.file and f'"{name}"'.encode() in p.file.code]
        if mentioned or (self.broken and not other and not nearest(name, names, 0.85)):
            causes = "; ".join(
                f"plugin '{plugin.name}' failed to load: {self.broken[plugin]}"
                for plugin in mentioned or self.broken
            )
            raise PluginFault(f"there is no {noun} '{name}', and {causes}", "Repair the plugin.")
        raise InputError(f"there is no {noun} '{name}'", remedy)

    def blame(self, crash: Crash, suspect: Plugin | None) -> tuple[str, str]:
        """Return the message and remedy for a crash.

        They blame the innermost third-party plugin in the traceback, if there is one.
        """
        outside = {plugin.package: plugin for plugin in self.plugins if not plugin.is_built_in}
        where = crash.frames[-1][1] if crash.frames else ""
        for package, place in crash.frames:
            if package in outside:
                suspect, where = outside[package], place
        if crash.cause and (suspect is None or suspect.is_built_in):
            return crash.cause
        culprit = f"plugin '{suspect.name}'" if suspect else "rgrun"
        return (
            f"{culprit} failed: {crash.description}" + (where and f" ({where})"),
            f"This is a fault in {culprit}, not in the plan: report it to its authors.",
        )


def _load_entry(entry: metadata.EntryPoint) -> Any:
    if not re.fullmatch(r"[\w.]+\s*(:\s*[\w.]+\s*)?(\[.*\]\s*)?", entry.value):
        raise PluginFault(f"its entry point '{entry.value}' is not the name of a module", "")
    return entry.load()


def _key_of(offer: Any) -> tuple[str, str]:
    """The kind and the name under which an offer is registered."""
    if isinstance(offer, Deferred):
        return offer.keyword, offer.name
    if isinstance(offer, Drafter):
        return "drafter", ""
    if isinstance(offer, FileReader):
        return "reader", offer.suffix.lower()
    if isinstance(offer, DocumentFormat | OutputFormat) and re.fullmatch(r"\w+", offer.name):
        return "format", offer.name
    if not (isinstance(offer, type) and issubclass(offer, Block) and hasattr(offer, "_keyword")):
        raise PluginFault(f"{offer!r} is not a model, a data kind, a reader or a format", "")
    if not str(getattr(offer, "name", "")).isidentifier():
        raise PluginFault(f"class {offer.__name__} needs a 'name' that is one word", "")
    return offer._keyword, offer.name
