"""Sends chunks of work to an existing Dask cluster."""

import logging
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from rglang._errors import InputError
from rglang.core.context import Task
from rglang.engine.parallel import cluster_versions as versions
from rglang.engine.parallel.workers import Progress, Workers, in_order, pack, run_chunk
from rglang.engine.registry import Plugin, PluginFault, Registry

_CONNECT_SECONDS = 4
_WORKERLESS_SECONDS = 30  # a killed worker's supervisor needs a moment to start another


def _installed() -> dict[str, str]:
    """The version of each installed plugin. This runs on a worker."""
    return {plugin.name: plugin.version for plugin in Registry().plugins}


class _WatchedFuture:
    """A future that does not wait for ever on a cluster that has lost all its workers."""

    def __init__(self, future: Any, cluster: "Cluster") -> None:
        self.future, self.cluster = future, cluster

    def result(self) -> Any:
        last_seen = time.monotonic()
        while time.monotonic() - last_seen < _WORKERLESS_SECONDS:
            with suppress(TimeoutError):
                return self.future.result(timeout=2)
            if self.cluster.client.nthreads():
                last_seen = time.monotonic()
        raise self.cluster.no_workers()


class Cluster(Workers):
    def __init__(self, address: str, progress: Progress | None = None) -> None:
        super().__init__(progress=progress)
        self.address = address
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask", 'Install rglang with its extra: pip install ".[cluster]"'
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            with warnings.catch_warnings(action="ignore"):
                self.client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            answered = not isinstance(error, OSError | ValueError)
            if answered and (found := versions.ask_directly(address, _CONNECT_SECONDS)):
                versions.check_installed(address, found)
            raise InputError(
                f"no Dask scheduler answers at {address}",
                "Start one with 'dask scheduler', and give its address as tcp://HOST:PORT.",
            ) from None

    def no_workers(self) -> InputError:
        return InputError(
            f"the scheduler at {self.address} has no workers",
            f"Start some with 'dask worker {self.address}'.",
        )

    def _check_versions(self) -> None:
        found = self.client.get_versions(packages=list(versions.COMPUTING))
        versions.check_installed(self.address, found)

    def _check_workers(self, plugins: Sequence[Plugin]) -> None:
        """Raises an error unless there are workers, with the same libraries and plugins as here."""
        self._check_versions()  # first, as another version may not understand the next call
        try:
            self.client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise self.no_workers() from None
        self._check_versions()
        for worker, installed in self.client.run(_installed, on_error="return").items():
            if isinstance(installed, OSError):
                continue  # the worker has just died, and the scheduler will skip it
            if not isinstance(installed, dict):
                raise PluginFault(
                    f"the worker at {worker} cannot load rglang: {installed}",
                    "Install the same version of rglang on every worker.",
                )
            for plugin in plugins:
                if not plugin.file and installed.get(plugin.name) != plugin.version:
                    raise PluginFault(
                        f"the worker at {worker} lacks plugin '{plugin.name}' {plugin.version}",
                        "Install that version on every worker, and restart them.",
                    )
        loaded = self.client.run(versions.loaded, on_error="return")
        self.doubt = versions.computing_differences(self.address, loaded)

    def results(
        self, task: Task, shared: Any, chunks: Sequence[Any], plugins: Sequence[Plugin]
    ) -> Iterator[Any]:
        from distributed import KilledWorker

        try:
            self._check_workers(plugins)
            # A task rather than scattered data: the scheduler can redo it if its worker dies.
            with warnings.catch_warnings(action="ignore"):
                job = self.client.submit(bytes, pack(task, shared, plugins), pure=False)

            def submit(chunk: Any) -> _WatchedFuture:
                return _WatchedFuture(self.client.submit(run_chunk, job, chunk, pure=False), self)

            ahead = 8 * max(sum(self.client.nthreads().values()), 4)
            yield from in_order(submit, task, shared, chunks, ahead)
        except KilledWorker:
            raise PluginFault(
                "the same work killed several workers", "Look at their logs and their memory."
            ) from None
        except (OSError, CancelledError):
            raise InputError(
                f"the scheduler at {self.address} stopped answering"
                + (f"; {self.doubt}" if self.doubt else ""),
                "Restart it, and run again.",
            ) from None

    def close(self) -> None:
        with suppress(Exception):
            self.client.close(timeout=2)
