"""Runs chunks of work here, on this machine's cores, or on a cluster, and yields them in order."""

import hashlib
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from rglang import _platform
from rglang.core.context import Task, in_turn
from rglang.engine.registry import Crash, Plugin, PluginFault, PluginFile

# Wraps the results as they arrive, given their number and a label: a progress bar.
Progress = Callable[[Iterable[Any], int, str], Iterable[Any]]

# A worker keeps the job it has unpacked, since it gets many chunks of each.
_unpacked: dict[bytes, tuple[Task, Any]] = {}
_pool_job = b""


def pack(task: Task, shared: Any, plugins: Sequence[Plugin]) -> bytes:
    """Return a pickled job for the workers, prefixed with a digest that identifies it.

    Plugin files are pickled apart from the task, which cannot be unpickled until they are loaded.
    """
    files = [plugin.file for plugin in plugins if plugin.file]
    work = pickle.dumps((task, shared))
    return hashlib.sha256(work).digest() + pickle.dumps((files, work))


def run_chunk(job: bytes, chunk: Any) -> bytes:
    """Runs one chunk on a worker.

    The result is returned pickled, so that a cluster's scheduler needs none of its classes.
    """
    try:
        if (unpacked := _unpacked.get(job[:32])) is None:
            files: list[PluginFile]
            files, work = pickle.loads(job[32:])
            for file in files:
                file.load()
            _unpacked.clear()
            unpacked = _unpacked[job[:32]] = pickle.loads(work)
        task, shared = unpacked
        with np.errstate(all="ignore"):
            return pickle.dumps(task(shared, chunk))
    except (Exception, SystemExit) as error:
        return pickle.dumps(Crash.of(error))


def in_order(
    submit: Callable[[Any], Any], task: Task, shared: Any, chunks: Sequence[Any], ahead: int
) -> Iterator[Any]:
    """Yields the results in order. Only `ahead` chunks wait at a time, which bounds the memory."""
    pending: deque[tuple[Any, Any]] = deque()

    def oldest() -> Any:
        future, chunk = pending.popleft()
        result = pickle.loads(future.result())
        if isinstance(result, Crash):
            # An exception loses its class and its place in the plan on the way back. So the chunk
            # is run again here, to fail just as it would without workers. If it does not, the fault
            # was the worker's own.
            task(shared, chunk)
            raise result
        return result

    for chunk in chunks:
        pending.append((submit(chunk), chunk))
        if len(pending) > ahead:
            yield oldest()
    while pending:
        yield oldest()


def _exit_with_parent() -> None:
    """Ends this worker when the main process has ended, even if that was killed."""
    import multiprocessing

    parent, first = multiprocessing.parent_process(), os.getppid()
    # Forked siblings hold open the pipe that `is_alive` watches, hence the second test.
    while parent and parent.is_alive() and os.getppid() == first:
        parent.join(1)
    os._exit(1)


def _start_pool_worker(job: bytes) -> None:
    global _pool_job
    _pool_job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the main process's to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _run_pool_chunk(chunk: Any) -> bytes:
    return run_chunk(_pool_job, chunk)


class Workers:
    """Runs chunks of work on this machine's cores. `Cluster` overrides `results`."""

    def __init__(self, jobs: int = 1, progress: Progress | None = None) -> None:
        self.jobs, self.progress = jobs, progress
        self._busy = False
        self.doubt = ""  # a warning if the workers' results may differ from local ones

    def spread(
        self, task: Task, shared: Any, chunks: Sequence[Any], label: str, plugins: Sequence[Plugin]
    ) -> Iterable[Any]:
        if self._busy:  # nested work, such as a simulation in a sweep, runs serially
            yield from in_turn(task, shared, chunks, label)
            return
        self._busy = True
        try:
            results = self.results(task, shared, chunks, plugins)
            yield from self.progress(results, len(chunks), label) if self.progress else results
        finally:
            self._busy = False

    def results(
        self, task: Task, shared: Any, chunks: Sequence[Any], plugins: Sequence[Plugin]
    ) -> Iterator[Any]:
        if self.jobs == 1 or len(chunks) < 2:
            yield from in_turn(task, shared, chunks, "")
            return
        import multiprocessing
        from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

        others = set(multiprocessing.active_children())
        job = pack(task, shared, plugins)
        count = _platform.most_workers(min(self.jobs, len(chunks)))
        pool = ProcessPoolExecutor(count, initializer=_start_pool_worker, initargs=(job,))
        try:
            yield from in_order(
                lambda chunk: pool.submit(_run_pool_chunk, chunk), task, shared, chunks, 4 * count
            )
        except BrokenProcessPool:
            raise PluginFault(
                "a worker process died, perhaps for lack of memory", "Run with fewer --jobs."
            ) from None
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            raise
        finally:
            pool.shutdown()

    def close(self) -> None:
        pass
