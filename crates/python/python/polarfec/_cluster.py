"""Simulation on a Dask cluster.

A task counts a range of frames, and is a pure function of its arguments. So Dask can run it on any
worker, and again if that one dies, and the sum is the same.
"""

import json
import time
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Any

from distributed import Client, Future

from . import _native
from ._code import Code

# About a second of ML decoding: enough to hide the scheduler, little to lose or to overshoot by.
_MAX_CHUNKS_A_TASK = 2048


def _count(artifact: bytes, settings: dict[str, Any], erasure: float, frames: range) -> str:
    simulation = _native.Simulation(_native.Code(artifact), settings)
    return simulation.count(erasure, frames.start, frames.stop)


def _ranges(chunk: int, limit: int) -> Iterator[range]:
    """Tasks grow with the work done, so that a point with many errors still ends early."""
    start = 0
    while start < limit:
        chunks = min(max(start // chunk // 16, 1), _MAX_CHUNKS_A_TASK)
        yield range(start, min(start + chunks * chunk, limit))
        start += chunks * chunk


def run_on_cluster(
    client: Client, simulation: _native.Simulation, code: Code, settings: dict[str, Any]
) -> list[dict[str, Any]]:
    # A task and not a scatter, so that the scheduler can make it again for a new worker.
    artifact = client.submit(bytes, bytes(code))
    rows: list[dict[str, Any]] = []
    for erasure in settings["erasures"]:
        rows += _run_point(client, simulation, artifact, settings, erasure)
    return rows


def _run_point(
    client: Client,
    simulation: _native.Simulation,
    artifact: "Future[bytes]",
    settings: dict[str, Any],
    erasure: float,
) -> list[dict[str, Any]]:
    """Adds the tasks up in order, so that where a point ends does not depend on the cluster."""
    ranges, start = _ranges(*simulation.sizes()), time.monotonic()
    running: deque[Future[str]] = deque()
    totals: list[dict[str, float]] = []
    rows, ended, window, sized_at = "[]", False, 0, -1.0
    try:
        while not ended:
            # Workers may join and leave.
            if time.monotonic() > sized_at + 1:
                window, sized_at = 4 * max(sum(client.nthreads().values()), 1), time.monotonic()
            for frames in islice(ranges, max(window - len(running), 0)):
                running.append(
                    client.submit(_count, artifact, settings, erasure, frames, pure=False)
                )
            if not running:
                break
            counts: list[dict[str, float]] = json.loads(running.popleft().result())
            for total, new in zip(totals, counts, strict=False):
                new.update({key: total[key] + new[key] for key in total})
            totals = counts
            rows, ended = simulation.rows(erasure, json.dumps(totals), time.monotonic() - start)
    finally:
        client.cancel(list(running))
    point: list[dict[str, Any]] = json.loads(rows)
    return point
