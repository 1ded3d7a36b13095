"""The whole ML curve from one run."""

import json
import math
import os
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
        self.samples = self._estimate().samples()

    def _estimate(self) -> _native.Estimator:
        """It is made anew, since a native object cannot be pickled."""
        estimator = _native.Estimator(self._code._native, self._settings)
        estimator.add(0, *self._counts)
        return estimator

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
    code, name = _runs.named(code)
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
    estimator = _native.Estimator(code._native, settings)

    def result() -> Estimate:
        found = Estimate(code, settings, *estimator.total())
        if erasure is not None:
            found += found.curve(erasures)
        else:
            found += found.weights() if weights else found.overhead()
        return found

    _runs.finish(
        estimator, code, settings, client, lambda: result() if estimator.samples() else None
    )
    return result()
