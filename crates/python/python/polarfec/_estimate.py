"""The whole ML curve from one run."""

import json
import math
import os
from contextlib import closing
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _native, _runs
from ._arguments import optional_whole, whole
from ._runs import AnyCode

if TYPE_CHECKING:
    from distributed import Client


class Estimate(list[dict[str, Any]]):
    """The rows that `estimate` was asked for. It keeps the run's counts, so that any other rows
    need no new run."""

    samples: int
    """The samples that were counted."""

    def __init__(self, code: AnyCode, settings: dict[str, Any], tally: str, seconds: float) -> None:
        super().__init__()
        self._code, self._settings, self._counts = code, settings, (tally, seconds)
        counts = _native.Tally()
        counts.add(tally)
        self.samples = counts.samples()

    def _estimate(self) -> _native.Estimate:
        return _native.Estimator(self._code._native, self._settings).estimate(*self._counts)

    def curve(self, erasure: str | ArrayLike) -> _runs.Rows:
        """The frame error rate at each erasure probability."""
        rows: _runs.Rows = json.loads(self._estimate().curve(_runs.erasures(erasure)))
        return rows

    def weights(self) -> _runs.Rows:
        """The number of codewords of each weight that was met.

        A run with `weights=True` lists the words of far more sets, and so resolves more rows.
        """
        # JSON has no infinity.
        rows = json.loads(self._estimate().weights())
        return [{key: math.inf if row[key] is None else row[key] for key in row} for row in rows]

    def overhead(self) -> _runs.Rows:
        """The chance that K + `extra` random positions do not suffice."""
        rows: _runs.Rows = json.loads(self._estimate().overhead())
        return rows

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes what `polarfec estimate -o` does, for the command line to resume, merge or plot.

        It refuses a folder with counts that this run does not include.
        """
        self._estimate().save(folder)


def _count(settings: dict[str, Any], artifact: bytes, samples: range) -> str:
    code = _runs.of_any_kind(artifact)
    return _native.Estimator(code._native, settings).count(samples.start, samples.stop)


def estimate(
    code: AnyCode | str | os.PathLike[str],
    erasure: str | ArrayLike | None = None,
    *,
    weights: bool = False,
    overhead: bool = False,
    samples: float | None = None,
    time: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    client: "Client | None" = None,
) -> Estimate:
    """Estimates ML error rates far below those that `simulate` reaches, as `polarfec estimate`
    does and with the same counts.

    Returns a list, ready for `pandas.DataFrame`, with a row for each `erasure` probability, or
    those of `weights` or of `overhead`. The run ends at `samples` or after `time` seconds; with
    neither, at a million samples, or fewer past N=512. With a `dask.distributed` `client`, its
    workers draw the samples. A run that ends early keeps its counts, as `simulate` does.

    A `polarfec.fountain.Code` has only its `overhead`.
    """
    if (erasure is not None) + bool(weights) + bool(overhead) != 1:
        raise ValueError("say what to estimate, by one of erasure, weights=True and overhead=True")
    code, name = _runs.named_of_any_kind(code)
    erasures = [] if erasure is None else _runs.erasures(erasure)
    if erasure is not None and not erasures:
        raise ValueError("erasure is empty, but must have at least one probability")
    settings: dict[str, Any] = {
        "erasures": erasures,
        "weights": bool(weights),
        "samples": optional_whole("samples", samples),
        "time": time,
        "seed": whole("seed", seed),
        "threads": optional_whole("threads", threads, 32),
    }
    settings = _runs.labelled("estimate", code, name, settings)
    estimator, tally, seconds = _native.Estimator(code._native, settings), _native.Tally(), 0.0

    def result() -> Estimate:
        found = Estimate(code, settings, tally.to_json(), seconds)
        if erasure is not None:
            found += found.curve(erasures)
        else:
            found += found.weights() if weights else found.overhead()
        return found

    with _runs.keeping(lambda: result() if tally.samples() else None):
        if client is None:
            counts, seconds, interrupt = estimator.run()
            tally.add(counts)
            if interrupt is not None:
                raise interrupt
        else:
            from ._cluster import Cluster

            cluster, start = Cluster(client, bytes(code)), monotonic()
            with closing(cluster.counts(partial(_count, settings), *estimator.sizes())) as tasks:
                for counts in tasks:
                    tally.add(counts)
                    seconds = monotonic() - start
                    if time is not None and seconds >= time:
                        break
    return result()
