"""Builds and checks the regression design matrix from the systems' covariates."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rglang.api import InputError, suggest
from rglang.growth import counted, listing
from rglang.growth.groups import GroupQuestion, Trait
from rglang.growth.names import key
from rglang.stats import Floats
from rglang.stats.arrays import Flags, sums
from rglang_plugins.data.fleets.systems_data import Described, SystemsData, Watched

_MOST_EFFECTS = 100
_NAMED = 5
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[-+]?(0,[0-9]+|[0-9]+,([0-9]{1,2}|[0-9]{4,}))")
_LIKE_A_NUMBER = re.compile(r"[-+$€£]?[0-9][0-9., ]*(%| \w+)?")
_TINY = 1e-6  # a standardised column adds nothing if the others explain it to within this
UNKNOWN_COVARIATE = (
    "some systems that are yet to enter service have a covariate that is blank, or that no system "
    "so far has had"
)


def _refusal(message: str, remedy: str) -> InputError:
    return InputError(message, remedy, setting="covariates")


def _listed(names: Sequence[str]) -> str:
    return listing([f"'{name}'" for name in names[:_NAMED]], total=len(names))


def position_of(wanted: str | float, names: Sequence[str]) -> int | None:
    """Return the index of the name that matches a text or a number, or None.

    An exact match is preferred, then a normalised match, then an equal number.
    """
    text = wanted if isinstance(wanted, str) else f"{wanted:.15g}"
    found = [at for at, name in enumerate(names) if name == text]
    found += [at for at, name in enumerate(names) if key(name) == key(text)]
    if _NUMBER.fullmatch(text):
        numbers = ((at, name) for at, name in enumerate(names) if _NUMBER.fullmatch(name))
        found += [at for at, name in numbers if float(name) == float(text)]
    return found[0] if found else None


@dataclass(frozen=True)
class Covariates:
    """The design matrix, with one column for each effect, coded as 0 at the baseline.

    `listed` has a row for every system of the data. It is NaN for one that is yet to run, if its
    value is blank or is one that no observed system has.
    """

    selection: Watched
    effects: Sequence[str]
    listed: Floats
    watched: Flags
    failures: Floats  # the number of failures of each observed system
    baseline: str  # such as "site is North and load is 75"
    numbers: Sequence[str]  # the names of the effects of numeric columns
    remote: Sequence[str]  # in words, each numeric covariate's range that excludes its baseline

    @property
    def observed(self) -> Floats:
        return self.listed[self.watched]


def _numbers(trait: Trait, used: list[int]) -> Floats | None:
    """Return the numeric value of each level of a covariate, or None if it is categorical.

    Raise `InputError` if most of the levels in use look like numbers but some are not valid.
    """
    names = trait.values.names
    has_commas = any(_DECIMAL_COMMA.fullmatch(names[code]) for code in used)
    numbers = np.full(len(names), np.nan)
    for code, name in enumerate(names):
        text = name.replace(",", ".") if has_commas and "." not in name else name
        numbers[code] = float(text) if _NUMBER.fullmatch(text) else np.nan
    odd = [names[code] for code in used if not np.isfinite(numbers[code])]
    if not odd:
        return numbers
    if 2 * sum(bool(_LIKE_A_NUMBER.fullmatch(names[code])) for code in used) > len(used):
        raise _refusal(
            f"the covariate '{trait.header}' holds numbers, but also {_listed(odd)}",
            "Write plain numbers, with no units or thousands marks. If they are only names, give "
            "them words with 'codes'.",
        )
    return None


def _dummy_columns(
    trait: Trait, watched: Flags, used: list[int], failures: Floats, base: str | float | None
) -> tuple[list[str], Floats, str]:
    header, names, codes = trait.header, trait.values.names, trait.values.codes
    used = sorted(used, key=lambda code: (names[code].casefold(), names[code]))
    if len(used) > _MOST_EFFECTS:
        raise _refusal(
            f"the covariate '{header}' has {len(used):,} values, over the limit of {_MOST_EFFECTS}",
            "Merge some with 'codes'. For a rate of each system's own, use 'variation = true'.",
        )
    totals = sums(codes[watched], failures, len(names))
    if quiet := [names[code] for code in used if not totals[code]]:
        raise _refusal(
            f"no system whose {header} is {_listed(quiet)} has failed, so the likelihood has no "
            "finite maximum: such a rate would be estimated as 0",
            "Merge it with another value by 'codes', or leave those systems out with 'unless'. "
            f'To bound its rate, use constant_rate with by = "{header}".',
        )
    first = 0 if base is None else position_of(base, [names[code] for code in used])
    if first is None:
        remedy = suggest(str(base), [names[code] for code in used])
        raise InputError(f"no system's {header} is '{base}'", remedy, setting="baseline")
    others = used[:first] + used[first + 1 :]
    columns = np.where(np.isin(codes, used)[:, None], codes[:, None] == np.array(others), np.nan)
    return [f"{header}: {names[code]}" for code in others], columns, f"'{names[used[first]]}'"


def _values_used(trait: Trait, watched: Flags, systems: Sequence[str]) -> list[int]:
    codes = trait.values.codes[watched]
    if blank := [systems[at] for at in np.flatnonzero(codes == trait.blank).tolist()]:
        raise _refusal(
            f"the covariate '{trait.header}' is blank for {counted(len(blank), 'system')}: "
            f"{_listed(blank)}",
            "Fill it in, or leave those systems out. Systems that never failed need it too, in "
            "the register or on their E rows.",
        )
    used: list[int] = np.unique(codes).tolist()
    if len(used) < 2:
        raise _refusal(
            f"the covariate '{trait.header}' is '{trait.values.names[used[0]]}' for every system, "
            "so its effect cannot be estimated",
            "Remove it from 'covariates'.",
        )
    return used


def _refuse_collinear(effects: Sequence[str], columns: Floats) -> None:
    """Raise `InputError` if a column is a linear combination of the others.

    The `columns` must be standardised.
    """
    triangle = np.asarray(np.linalg.qr(columns / np.sqrt(len(columns)), "r"))
    spare = np.append(np.abs(np.diag(triangle)), np.zeros(len(effects)))[: len(effects)] < _TINY
    for last in np.flatnonzero(spare)[:1].tolist():
        parts = np.linalg.solve(triangle[:last, :last], triangle[:last, last])
        others = [effects[at] for at in np.flatnonzero(np.abs(parts) > _TINY).tolist()]
        raise _refusal(
            f"the covariates are collinear: '{effects[last]}' follows from {_listed(others)} for "
            "every system, so their effects cannot be told apart",
            "Remove one of them from 'covariates'.",
        )


def _refuse_separation(effects: Sequence[str], columns: Floats, failed: Flags) -> None:
    """Raise `InputError` if separation leaves the likelihood with no finite maximum.

    This happens if the coefficients can change so as to lower the rates of some systems with no
    failures, while raising none and leaving the rates of the failed systems unchanged.
    """
    rows = np.column_stack([np.ones(len(columns)), columns])
    sizes, axes = np.linalg.eigh(rows[failed].T @ rows[failed] / failed.sum())
    idle = axes[:, sizes < _TINY**2]
    if not idle.shape[1]:
        return
    from scipy import optimize

    changes = np.unique(np.round(rows[~failed] @ idle, 9), axis=0)
    best = optimize.linprog(changes.sum(axis=0), changes, np.zeros(len(changes)), bounds=(-1, 1))
    if best.success and best.fun < -_TINY:
        involved = np.flatnonzero(np.abs(idle @ best.x)[1:] > _TINY).tolist()
        raise _refusal(
            f"the systems that failed all lie at one extreme of "
            f"{_listed([effects[at] for at in involved])}, so the likelihood has no finite maximum",
            "Remove a covariate, or merge some of its values with 'codes'.",
        )


def _described(data: SystemsData, names: Sequence[str], find: Callable[..., Any]) -> Described:
    questions = [GroupQuestion(name, "systems", partial(find, name), data.warn) for name in names]
    try:
        return data.describe_systems(questions)
    except InputError as error:
        if error.setting == "by":
            error.setting = "covariates"
        raise


def design_of(
    data: Any,
    names: Sequence[str],
    baseline: Sequence[str | float] | None,
    find: Callable[..., Any],
) -> Covariates:
    if not isinstance(data, SystemsData):
        message = "'covariates' describe systems, and these data do not list any"
        raise _refusal(message, "Use 'systems', 'incidents' or 'returns' data.")
    described = _described(data, names, find)
    selection, watched = described.selection, described.watched
    failures, systems = selection.failures(), selection.windows.names
    effects, parts, words, remote = list[str](), list[Floats](), list[str](), list[str]()
    numeric = list[str]()
    for at, trait in enumerate(described.traits):
        base = baseline[at] if baseline else None
        used = _values_used(trait, watched, systems)
        numbers = _numbers(trait, used)
        if numbers is None:
            own, columns, word = _dummy_columns(trait, watched, used, failures, base)
        elif isinstance(base, str):
            message = f"'{trait.header}' holds numbers, but its baseline is '{base}'"
            raise InputError(message, "Give a number.", setting="baseline")
        else:
            own, word = [trait.header], f"{base or 0:.15g}"
            columns = numbers[trait.values.codes, None] - (base or 0)
            numeric.append(trait.header)
            low, high = numbers[used].min(), numbers[used].max()
            if low == high:
                message = f"the covariate '{trait.header}' is {low:.15g} for every system"
                raise _refusal(message, "Remove it from 'covariates'.")
            if not low <= (base or 0) <= high:
                remote.append(f"{trait.header} runs from {low:.6g} to {high:.6g}")
        effects, parts = [*effects, *own], [*parts, columns]
        words.append(f"{trait.header} is {word}")
    where = " and ".join(words)
    design = Covariates(
        selection, effects, np.hstack(parts), watched, failures, where, numeric, remote
    )
    seen = design.observed
    standard = (seen - seen.mean(axis=0)) / seen.std(axis=0)
    _refuse_collinear(effects, standard)
    _refuse_separation(effects, standard, failures > 0)
    return design
