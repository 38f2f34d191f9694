"""Names the libraries in which a cluster differs from this machine."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import Any

from rglang._errors import InputError
from rglang._phrases import listing, plural

CARRYING = ("python", "dask", "distributed")  # these must match for work to be sent at all
COMPUTING = ("numpy", "scipy")  # these must match for the results to be the same as here


def loaded() -> dict[str, str]:
    return {name: import_module(name).__version__ for name in COMPUTING}


def ask_directly(address: str, seconds: float) -> dict[str, Any] | None:
    """Does what `Client.get_versions` does, for a scheduler that our client cannot join."""
    from distributed import versions
    from distributed.core import rpc

    async def ask() -> dict[str, Any]:
        packages = list(COMPUTING)
        async with rpc(address, timeout=seconds) as scheduler:
            message = {"op": "versions", "packages": packages}
            return {
                "client": versions.get_versions(packages),
                "scheduler": await scheduler.versions(packages=packages),
                "workers": await scheduler.broadcast(msg=message, on_error="ignore"),
            }

    try:
        # This runs in another thread, since a notebook's main thread already has an event loop.
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(asyncio.run, asyncio.wait_for(ask(), 2 * seconds)).result()
    except Exception:
        return None


def _differences(here: Mapping[str, Any], there: Mapping[str, Any], names: Sequence[str]) -> str:
    def version(packages: Mapping[str, Any], name: str) -> str:
        text = str(packages.get(name) or "absent")
        return ".".join(text.split(".")[:2]) if name == "python" else text

    return ", ".join(
        f"{name} {version(there, name)} ({version(here, name)} here)"
        for name in names
        if version(there, name) != version(here, name)
    )


def check_installed(address: str, found: Mapping[str, Any]) -> None:
    """Raises an error if any machine has another version of Python or Dask.

    `found` comes from Dask's own query, which uses no pickles and so works across versions.
    """
    here = found["client"]["packages"]
    machines = {f"the worker at {worker}": each for worker, each in found["workers"].items()}
    machines = {"the scheduler": found["scheduler"], **machines}
    differences = (
        (machine, _differences(here, versions["packages"], CARRYING + COMPUTING))
        for machine, versions in machines.items()
        if isinstance(versions, dict) and "packages" in versions
        if _differences(here, versions["packages"], CARRYING)
    )
    if message := _named(address, differences):
        raise InputError(
            message, "Install the same versions on every machine, and restart the cluster."
        )


def computing_differences(address: str, by_worker: Mapping[str, Any]) -> str:
    """Describes the workers that have loaded another NumPy or SciPy, or returns nothing.

    Dask's own query reports what is on disk, which may have been upgraded since a worker started.
    """
    differences = (
        (f"the worker at {worker}", _differences(loaded(), there, COMPUTING))
        for worker, there in by_worker.items()
        if isinstance(there, dict)
    )
    return _named(address, differences)


def _named(address: str, differences: Iterable[tuple[str, str]]) -> str:
    faults: dict[str, list[str]] = {}
    for machine, difference in differences:
        if difference:
            faults.setdefault(difference, []).append(machine)
    named = "; ".join(
        f"{listing(machines, 1)} {plural(len(machines), 'has', 'have')} {fault}"
        for fault, machines in faults.items()
    )
    return named and f"the cluster at {address} has other versions than this machine: {named}"
