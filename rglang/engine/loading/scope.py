"""The scope in which expressions are evaluated, which can be pickled for a worker."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from rglang.api import PROBABILITY, Number, Text
from rglang.engine.loading.program import Program

LANGUAGE = 1
SETTING_KINDS = {
    "language": Number(at_least=1, whole=True),
    "title": Text(),
    "currency": Text(),
    "confidence": PROBABILITY,
    "significance": PROBABILITY,
    "seed": Number(at_least=0, at_most=2**53, whole=True),
}


@dataclass(frozen=True)
class FileSettings:
    title: str = ""
    confidence: float = 0.9
    significance: float = 0.1
    seed: int = 0
    language: int = LANGUAGE
    currency: str = ""


@dataclass(frozen=True)
class Scope:
    """The plan's names, the values that sweeps have put in their place, and the file's settings."""

    program: Program
    overrides: Mapping[str, Any] = field(default_factory=dict)
    settings: FileSettings = field(default_factory=FileSettings)

    def with_values(self, values: Mapping[str, Any]) -> Scope:
        return Scope(self.program, {**self.overrides, **values}, self.settings)

    def with_setting(self, name: str, value: Any) -> Scope:
        return replace(self, settings=replace(self.settings, **{name: value}))


@dataclass(frozen=True)
class AffectedNames:
    """The names and file settings whose values can change when some constants are varied."""

    names: frozenset[str]
    settings: tuple[str, ...]

    @classmethod
    def of(cls, program: Program, varied: list[str]) -> AffectedNames:
        names = program.dependents(varied)
        settings = tuple(
            name
            for name in ("confidence", "significance", "seed")
            if name in program.settings and names & {*program.names_in(program.settings[name])}
        )
        # Any block may use a setting of the file, without naming it.
        return cls(frozenset(program.definitions if settings else names), settings)
