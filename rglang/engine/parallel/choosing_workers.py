"""Chooses between this machine's cores and a cluster."""

from rglang.engine.parallel.workers import Progress, Workers


def open_workers(jobs: int, scheduler: str | None, progress: Progress | None = None) -> Workers:
    if scheduler is None:
        return Workers(jobs, progress)
    from rglang.engine.parallel.cluster import Cluster

    return Cluster(scheduler, progress)
