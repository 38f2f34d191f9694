"""Times whole processes in turn against the peers, and how cost grows with size.

Usage: python benchmarks/speed.py [--peers PYTHON] [--repeats N] [WORD...]. It prints the tables of
docs/performance.md, or the rows whose names have all the words, and exits with 1 if a target is
missed. It needs Linux, for peak memory.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import workloads

PEERS = Path(__file__).resolve().with_name("peers")


class Work(NamedTuple):
    """A function of workloads.py, with its arguments after the folder."""

    write: Callable[..., str]
    arguments: tuple = ()


class Race(NamedTuple):
    """A peer prints numbers, and they must be the first outputs of our plan, in order."""

    name: str
    ours: Work
    theirs: str | Work  # a script in peers/ with its arguments, or another plan of ours
    target: float  # our time over theirs
    tolerance: float = 0  # of the answers
    megabytes: float = 500


class Growth(NamedTuple):
    name: str
    write: Callable[..., str]
    size: int  # and then ten times that, which must keep within the limits
    seconds: float = float("inf")
    megabytes: float = float("inf")


RACES = [
    Race("52 failures, as text", Work(workloads.small, (False,)), "small.py small.csv", 0.3, 1e-9),
    Race(
        "The same with one figure",
        Work(workloads.small, (True,)),
        "small.py small.csv peer.png",
        0.55,
        1e-9,
    ),
    Race(
        "A million-row fleet",
        Work(workloads.fleet, (100_000,)),
        "fleet.py fleet-100000.csv",
        0.3,
        1e-6,
        400,
    ),
    Race(
        "A million simulated tests",
        Work(workloads.simulation, (10**6,)),
        "simulation.py 1000000",
        0.02,
        3e-3,
    ),
    Race(
        "A million dated incidents with a register",
        Work(workloads.incidents, (100_000,)),
        "incidents.py dated-100000.csv register-100000.csv 2026-12-31",
        0.4,
        1e-6,
    ),
    Race(
        "Kijima's model, 10 systems",
        Work(workloads.repaired, (10,)),
        "repair.py repaired-10.csv",
        0.5,
        1e-3,
    ),
    Race(
        "Kijima's model, 10,000 systems",
        Work(workloads.repaired, (10_000,)),
        "repair.py repaired-10000.csv",
        0.5,
        1e-3,
    ),
    Race(
        "Unlike systems, 100", Work(workloads.unlike, (100,)), "unlike.py unlike-100.csv", 0.5, 1e-3
    ),
    Race(
        "Unlike systems, 100,000",
        Work(workloads.unlike, (100_000,)),
        "unlike.py unlike-100000.csv",
        0.5,
        1e-3,
    ),
    Race("A 10,000-draw sweep", Work(workloads.sweep, (10_000,)), Work(workloads.plain_plan), 3),
]
GROWTHS = [
    Growth("Fleet: 100,000 to a million rows", workloads.fleet, 10_000),
    Growth("Fleet: a million to 10 million rows", workloads.fleet, 100_000, megabytes=1500),
    Growth("With a register: 100,000 to a million incidents", workloads.incidents, 10_000),
    Growth("With readings: 100,000 to a million incidents", workloads.records, 10_000, 10, 1000),
    Growth("Kijima's model: 10,000 to 100,000 systems", workloads.repaired, 10_000),
    Growth("Simulation: 1 to 10 million runs", workloads.simulation, 10**6),
    Growth("Sweep: 10,000 to 100,000 draws", workloads.sweep, 10_000),
    Growth("Analyses: 300 to 3,000 blocks", workloads.blocks, 300),
    Growth("A report: 100 to 1,000 requirements", workloads.requirements, 100),
]


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(command: list[str], folder: Path) -> Timing:
    started = time.perf_counter()
    environment = {**os.environ, "MPLBACKEND": "agg"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command, cwd=folder, env=environment, text=True, **pipes)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(command)}")
    return Timing(time.perf_counter() - started, usage.ru_maxrss / 1024, output)


def in_turn(first: list[str], second: list[str], folder: Path, repeats: int) -> list[Timing]:
    """The median of each, run alternately so that both meet the same machine."""
    rounds = [[timed(command, folder) for command in (first, second)] for _ in range(repeats)]
    return [
        Timing(
            statistics.median(t.seconds for t in own), max(t.megabytes for t in own), own[0].output
        )
        for own in zip(*rounds, strict=True)
    ]


def command_for(work: Work, folder: Path) -> list[str]:
    """Another process writes the plan and its data, since children inherit peak memory."""
    with ProcessPoolExecutor(1) as pool:
        plan = pool.submit(work.write, folder, *work.arguments).result()
    return [sys.executable, "-m", "rglang", plan]


def check_answers(race: Race, report: str, printed: str) -> None:
    answers, expected = json.loads(report)["outputs"], [float(word) for word in printed.split()]
    if not 0 < len(expected) <= len(answers):
        raise SystemExit(f"{race.name}: the peer gave {len(expected)} answers")
    for answer, value in zip(answers, expected, strict=False):
        if not abs(answer["value"] / value - 1) <= race.tolerance:
            raise SystemExit(f"{race.name}: {answer['label']} is {answer['value']}, not {value}")


def against_peers(races: list[Race], folder: Path, python: str, repeats: int) -> bool:
    print(
        "| Work | rgrun (s) | Other (s) | Ratio | Target | rgrun (MB) | Other (MB) |\n"
        + "|---" * 7
        + "|"
    )
    met = True
    for race in races:
        ours = command_for(race.ours, folder)
        if isinstance(race.theirs, Work):
            theirs = command_for(race.theirs, folder)
        else:
            script, *arguments = race.theirs.split()
            theirs = [python, str(PEERS / script), *arguments]
        report = timed([*ours, "--format", "json"], folder).output
        own, other = in_turn(ours, theirs, folder, repeats)
        if isinstance(race.theirs, str):
            check_answers(race, report, other.output)
        ratio = own.seconds / other.seconds
        met &= ratio <= race.target and own.megabytes <= race.megabytes
        print(
            f"| {race.name} | {own.seconds:.2f} | {other.seconds:.2f} | {ratio:.3g} | "
            f"{race.target} | "
            f"{own.megabytes:.0f} | {other.megabytes:.0f} |",
            flush=True,
        )
    return met


def scaling(growths: list[Growth], folder: Path, repeats: int) -> bool:
    print("\n| Ten times the work | Seconds | Ratio | MB | Ratio |\n" + "|---" * 5 + "|")
    met = True
    for name, write, size, seconds, megabytes in growths:
        commands = [command_for(Work(write, (each,)), folder) for each in (size, 10 * size)]
        small, large = in_turn(*commands, folder, min(repeats, 3))
        slower, larger = large.seconds / small.seconds, large.megabytes / small.megabytes
        met &= max(slower, larger) <= 12
        met &= large.seconds <= seconds and large.megabytes <= megabytes
        print(
            f"| {name} | {small.seconds:.2f} to {large.seconds:.2f} | {slower:.1f} | "
            f"{small.megabytes:.0f} to {large.megabytes:.0f} | {larger:.1f} |",
            flush=True,
        )
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", default=sys.executable, help="a Python with requirements.txt")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("words", nargs="*")
    options = parser.parse_args()

    def chosen(rows: list) -> list:
        return [row for row in rows if all(w.lower() in row.name.lower() for w in options.words)]

    with tempfile.TemporaryDirectory() as name:
        met = [
            against_peers(chosen(RACES), Path(name), options.peers, options.repeats),
            scaling(chosen(GROWTHS), Path(name), options.repeats),
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
