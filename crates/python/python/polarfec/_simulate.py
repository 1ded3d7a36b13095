"""Monte Carlo simulation."""

import json
import os
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _native, _runs
from ._arguments import optional_whole, whole
from ._code import Code

if TYPE_CHECKING:
    from distributed import Client


def _count(settings: dict[str, Any], erasure: float, artifact: bytes, frames: range) -> str:
    simulation = _native.Simulation(_native.Code(artifact), settings)
    return simulation.count(erasure, frames.start, frames.stop)


def simulate(
    code: Code | str | os.PathLike[str],
    erasure: str | ArrayLike,
    *,
    decoder: str | Sequence[str] = "ml",
    frames: float | None = None,
    errors: float | None = None,
    time: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    client: "Client | None" = None,
) -> list[dict[str, Any]]:
    """Measures error rates, as `polarfec simulate` does and with the same counts.

    Returns a row for each erasure probability and decoder, ready for `pandas.DataFrame`.
    `erasure` is a number, several, or text such as `"0.30:0.01:0.45"`. A point ends at `frames`,
    at `errors` for every decoder, or after `time` seconds; with none of them, at 100 errors or a
    million frames. With a `dask.distributed` `client`, its workers do the counting.

    No count is lost. If a cluster fails for good, the rows so far are returned with a
    `RuntimeWarning`. After Ctrl-C they are the `rows` of the `KeyboardInterrupt`.
    """
    code, name = _runs.named(code)
    settings: dict[str, Any] = {
        "erasures": _runs.erasures(erasure),
        "decoders": decoder.split(",") if isinstance(decoder, str) else list(decoder),
        "frames": optional_whole("frames", frames),
        "errors": optional_whole("errors", errors),
        "time": time,
        "seed": whole("seed", seed),
        "threads": optional_whole("threads", threads, 32),
    }
    settings = _runs.labelled("simulate", code, name, settings)
    simulation = _native.Simulation(code._native, settings)
    # The latest rows of each point, as JSON.
    points: dict[float | None, str] = {}

    def rows() -> _runs.Rows:
        return [row for point in points.values() for row in json.loads(point)]

    with _runs.keeping(lambda: rows() or None):
        if client is None:
            points[None], interrupt = simulation.run()
            if interrupt is not None:
                raise interrupt
        else:
            _on_cluster(client, simulation, code, settings, points)
    return rows()


def _on_cluster(
    client: "Client",
    simulation: _native.Simulation,
    code: Code,
    settings: dict[str, Any],
    points: dict[float | None, str],
) -> None:
    from ._cluster import Cluster

    cluster = Cluster(client, bytes(code))
    for erasure in settings["erasures"]:
        task, start = partial(_count, settings, erasure), monotonic()
        totals: list[dict[str, float]] = []
        with closing(cluster.counts(task, *simulation.sizes())) as tasks:
            for result in tasks:
                counts: list[dict[str, float]] = json.loads(result)
                for total, new in zip(totals, counts, strict=False):
                    new.update({key: total[key] + new[key] for key in total})
                totals, seconds = counts, monotonic() - start
                points[erasure], has_ended = simulation.rows(erasure, json.dumps(totals), seconds)
                if has_ended:
                    break
