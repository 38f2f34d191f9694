"""Times whole processes in turn against the peers, and how cost grows with size.

Usage: python benchmarks/speed.py [--peers PYTHON] [--repeats N]. It prints the tables of
docs/performance.md, and exits with 1 if a target is missed. It needs Linux, for peak memory.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import workloads

PEERS = Path(__file__).resolve().with_name("peers")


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


def written(workload, *arguments) -> list[str]:
    """The command for a workload. Another process writes it, since children inherit peak memory."""
    with ProcessPoolExecutor(1) as pool:
        return [sys.executable, "-m", "rglang", pool.submit(workload, *arguments).result()]


def against_peers(folder: Path, python: str, repeats: int) -> bool:
    def peer(script: str, *arguments: str) -> list[str]:
        return [python, str(PEERS / script), *arguments]

    # Each row: the work, both commands, the target, and how closely the answers must agree.
    rows = [
        (
            "52 failures, as text",
            written(workloads.small, folder, False),
            peer("small.py", "small.csv"),
            0.5,
            1e-9,
        ),
        (
            "The same with one figure",
            written(workloads.small, folder, True),
            peer("small.py", "small.csv", "peer.png"),
            0.75,
            1e-9,
        ),
        (
            "A million-row fleet",
            written(workloads.fleet, folder, 100_000),
            peer("fleet.py", "fleet-100000.csv"),
            0.5,
            1e-4,
        ),
        (
            "A million simulated tests",
            written(workloads.simulation, folder, 10**6),
            peer("simulation.py", "1000000"),
            0.05,
            3e-3,
        ),
        (
            "A 10,000-draw sweep",
            written(workloads.sweep, folder, 10_000),
            written(workloads.plain_plan, folder),
            10,
            None,
        ),
    ]
    print(
        "| Work | rgrun (s) | Other (s) | Ratio | Target | rgrun (MB) | Other (MB) |\n"
        + "|---" * 7
        + "|"
    )
    met = True
    for name, ours, theirs, target, tolerance in rows:
        answers = json.loads(timed([*ours, "--format", "json"], folder).output)["outputs"]
        own, other = in_turn(ours, theirs, folder, repeats)
        for answer, expected in zip(
            answers, other.output.split() if tolerance else [], strict=False
        ):
            if abs(answer["value"] / float(expected) - 1) > tolerance:
                raise SystemExit(f"{name}: {answer['label']} is {answer['value']}, not {expected}")
        ratio = own.seconds / other.seconds
        met &= ratio <= target and own.megabytes <= 500
        print(
            f"| {name} | {own.seconds:.2f} | {other.seconds:.2f} | {ratio:.3g} | {target} | "
            f"{own.megabytes:.0f} | {other.megabytes:.0f} |",
            flush=True,
        )
    return met


def scaling(folder: Path, repeats: int) -> bool:
    rows = [
        ("Fleet: 100,000 to a million rows", workloads.fleet, 10_000),
        ("Fleet: a million to 10 million rows", workloads.fleet, 100_000),
        ("Records: 100,000 to a million incidents", workloads.records, 10_000),
        ("Simulation: 1 to 10 million runs", workloads.simulation, 10**6),
        ("Sweep: 10,000 to 100,000 draws", workloads.sweep, 10_000),
        ("Analyses: 300 to 3,000 blocks", workloads.blocks, 300),
    ]
    print("\n| Ten times the work | Seconds | Ratio | MB | Ratio |\n" + "|---" * 5 + "|")
    met = True
    for name, workload, size in rows:
        commands = [written(workload, folder, each) for each in (size, 10 * size)]
        small, large = in_turn(*commands, folder, min(repeats, 3))
        slower, larger = large.seconds / small.seconds, large.megabytes / small.megabytes
        met &= max(slower, larger) <= 12
        met &= workload is not workloads.records or (large.seconds < 10 and large.megabytes < 1000)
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
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        met = [
            against_peers(Path(name), options.peers, options.repeats),
            scaling(Path(name), options.repeats),
        ]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
