"""Counting on a Dask cluster.

A task counts a range of frames or samples, and is a pure function of its arguments. So Dask can
run it on any worker, and again if that one dies, and the sum is the same.
"""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice

from distributed import Client, Future, KilledWorker

# Dask gives a task up when a few workers have died under it, though a cluster that pre-empts kills
# them whatever they run. A task that does kill its workers must still come to an end.
_RESUBMISSIONS = 8

# About a second of ML decoding: enough to hide the scheduler, little to lose or to overshoot by.
_MAX_CHUNKS_A_TASK = 2048

Task = Callable[[bytes, range], str]


def _ranges(chunk: int, limit: int) -> Iterator[range]:
    """Tasks grow with the work done, so that a point with many errors still ends early."""
    start = 0
    while start < limit:
        chunks = min(max(start // chunk // 16, 1), _MAX_CHUNKS_A_TASK)
        yield range(start, min(start + chunks * chunk, limit))
        start += chunks * chunk


class Cluster:
    """Runs tasks on one artifact."""

    def __init__(self, client: Client, artifact: bytes) -> None:
        self._client, self._artifact = client, artifact
        self._shared: Future[bytes] | None = None

    def _submit(self, task: Task, numbers: range) -> "Future[str]":
        # A task and not a scatter, so that the scheduler can make it again for a new worker.
        if self._shared is None or self._shared.status in ("error", "cancelled"):
            self._shared = self._client.submit(bytes, self._artifact, pure=False)
        return self._client.submit(task, self._shared, numbers, pure=False)

    def counts(self, task: Task, chunk: int, limit: int) -> Generator[str, None, None]:
        """The results for the numbers up to `limit`, in order, so that where a run ends does not
        depend on the cluster. Closing it cancels the tasks that are left."""
        ranges, window, sized_at = _ranges(chunk, limit), 0, -1.0
        running: deque[tuple[range, Future[str]]] = deque()
        failures = 0
        try:
            while True:
                # Workers may join and leave.
                if not window or time.monotonic() > sized_at + 1:
                    window = 4 * max(sum(self._client.nthreads().values()), 1)
                    sized_at = time.monotonic()
                for numbers in islice(ranges, max(window - len(running), 0)):
                    running.append((numbers, self._submit(task, numbers)))
                if not running:
                    return
                try:
                    result = running[0][1].result()
                except (KilledWorker, CancelledError):
                    failures += 1
                    if failures > _RESUBMISSIONS:
                        raise
                    for index, (numbers, future) in enumerate(list(running)):
                        if index == 0 or future.status in ("error", "cancelled"):
                            running[index] = (numbers, self._submit(task, numbers))
                else:
                    running.popleft()
                    failures = 0
                    yield result
        finally:
            # The scheduler may be gone, and that must not hide what was counted.
            with suppress(Exception):
                self._client.cancel([future for _, future in running])
