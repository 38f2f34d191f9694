"""Measures how often each model's default 90% intervals hold the truth, on several true values.

Usage: python benchmarks/model_coverage.py [RUNS [WORD...]]; the words pick studies by name. It
prints a table of docs/intervals.md. It exits with 1 if intervals that are not labelled approximate
cover under 88%, by more than three standard errors.
"""

import importlib
import pkgutil
import re
import sys
import tempfile
import zlib
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import studies
from studies import END

import rglang
from rglang.engine.registry import PluginFile, Registry

STUDIES = [
    study
    for module in pkgutil.iter_modules(studies.__path__)
    for study in importlib.import_module(f"studies.{module.name}").STUDIES
]
PLUGIN = Path(__file__).parent.parent / "examples" / "log_linear" / "rglang_log_linear.py"


def shown(query):
    """`mtbf(at = 3000.0)` as `mtbf at 3T`, and without any other argument."""
    name, at = re.fullmatch(r"(\w+)(?:\(at = ([0-9.]+)\)|\(.*\))?", query).groups()
    return name + (f" at {float(at) / END:g}T" if at and float(at) != END else "")


def measure(runs, case):
    """For each result, a row for each run that gave it: whether it held, and its label."""
    study, value = STUDIES[case[0]], case[1]
    random, found = (
        np.random.default_rng(zlib.crc32(f"{study.name} {value}".encode())),
        defaultdict(list),
    )
    # Finding the plugins again for every plan would be half of the work.
    once = patch(
        "rglang.engine.registry.Registry", return_value=Registry([PluginFile.read(PLUGIN)])
    )
    with tempfile.TemporaryDirectory() as folder, once:
        path = Path(folder, "plan.rg")
        for _ in range(round(runs * study.share)):
            plan, truths = study.draw(random, value)
            path.write_text(plan + "".join(f"\nprint fit.{query}" for query in truths), "utf-8")
            run = rglang.run(path)
            if run.status == 3:
                raise RuntimeError(f"{run.errors} in {plan}")
            outputs = [] if run.errors else run.to_json()["outputs"]
            for (query, truth), output in zip(truths.items(), outputs, strict=False):
                lower, upper = output.get("lower"), output.get("upper")
                if lower is not None or upper is not None:  # a missing limit excludes nothing
                    missed = (lower is not None and truth < lower) or (
                        upper is not None and truth > upper
                    )
                    found[shown(query)].append((not missed, output["approximate"]))
    return {name: np.array(rows) for name, rows in found.items()}


def falls_short(rows):
    held = rows[~rows[:, 1], 0]
    return len(held) > 0 and held.mean() < 0.88 - 3 * np.sqrt(0.88 * 0.12 / len(held))


def main():
    runs, words = int(sys.argv[1]) if len(sys.argv) > 1 else 400, sys.argv[2:] or [""]
    chosen = [n for n, study in enumerate(STUDIES) if any(word in study.name for word in words)]
    cases, short = [(n, value) for n in chosen for value in STUDIES[n].values], []
    print("| Model and design | True values | Runs | Coverage |\n|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(measure, runs), cases)
        for study in (STUDIES[n] for n in chosen):
            own, cells = [next(results) for _ in study.values], []
            for name in own[-1]:
                rows = [each[name] for each in own]
                labelled = np.concatenate(rows)[:, 1].mean()
                mark = "" if not labelled else "†" if labelled == 1 else "‡"
                cells.append(
                    f"`{name}`{mark} {' / '.join(f'{100 * r[:, 0].mean():.0f}' for r in rows)}"
                )
                short += [f"{study.name}: {name}"] * any(map(falls_short, rows))
            values = f"{study.varied} {' / '.join(map(str, study.values))}"
            print(
                f"| {study.name} | {values} | {round(runs * study.share):,} | {'; '.join(cells)} |",
                flush=True,
            )
    return "\n".join(f"falls short without a label: {each}" for each in short) or 0


if __name__ == "__main__":
    sys.exit(main())
