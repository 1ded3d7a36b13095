"""What `simulate` and `estimate` share.

Each makes a native *run*, which holds its settings and its counts. That either runs by itself, on
threads, or a cluster does the counting. Then `sizes` gives its points, the trials of the smallest
task and the most trials of a point. A worker's `count` of some trials goes to `add`, which says
whether that ends the point.
"""

import os
import warnings
from collections.abc import Callable
from contextlib import closing
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _masks, _native, fountain
from ._code import Code, read_artifact

if TYPE_CHECKING:
    from distributed import Client

AnyCode = Code | fountain.Code
Rows = list[dict[str, Any]]


def named(code: AnyCode | str | os.PathLike[str]) -> tuple[AnyCode, str]:
    """The code, in memory, and what its results call it."""
    if isinstance(code, AnyCode):
        return code, f"({code.n},{code.k})"
    try:
        return _of_any_kind(read_artifact(code)), os.path.basename(code)
    except ValueError as error:
        raise ValueError(f"{os.fspath(code)}: {error}") from None


def _of_any_kind(artifact: bytes) -> AnyCode:
    return fountain.Code.from_bytes(artifact) if _native.is_fountain(artifact) else Code(artifact)


def erasures(erasure: str | ArrayLike) -> list[float]:
    if isinstance(erasure, str):
        return list(dict.fromkeys(_native.parse_erasures(erasure)))
    _masks.refuse("erasure", erasure)
    # As a range is on the command line, so that arange's 0.37000000000000005 is its 0.37.
    values = np.asarray(erasure, dtype=np.float64).ravel().tolist()
    return list(
        dict.fromkeys(round(value, 12) if value > 1e-6 else value + 0.0 for value in values)
    )


def labelled(function: str, code: AnyCode, name: str, settings: dict[str, Any]) -> dict[str, Any]:
    """`settings` with the code's name, and the call as results record it."""
    shown = ", ".join(f"{key}={value!r}" for key, value in settings.items() if value is not None)
    return settings | {"name": name, "command": f"polarfec.{function}({code!r}, {shown})"}


def _count(
    kind: "type[_native.Run]", settings: dict[str, Any], point: int, artifact: bytes, trials: range
) -> str:
    return kind(_of_any_kind(artifact)._native, settings).count(point, trials.start, trials.stop)


def _on_cluster(run: "_native.Run", code: AnyCode, settings: dict[str, Any], on: "Client") -> None:
    from ._cluster import Cluster

    cluster, (points, chunk, limit) = Cluster(on, bytes(code)), run.sizes()
    for point in range(points):
        task, start = partial(_count, type(run), settings, point), monotonic()
        with closing(cluster.counts(task, chunk, limit)) as results:
            for counts in results:
                if run.add(point, counts, monotonic() - start):
                    break


def finish(
    run: "_native.Run",
    code: AnyCode,
    settings: dict[str, Any],
    client: "Client | None",
    counted: Callable[[], Rows | None],
) -> None:
    """Does the run, and loses nothing that was `counted`. If it fails, a warning says why, and the
    caller goes on with the counts.

    Ctrl-C, or a failure before any count, is raised, with the counts as its `rows`.
    """
    try:
        if client is None:
            run.run()
        else:
            _on_cluster(run, code, settings, client)
    except BaseException as error:
        rows = counted()
        if rows is None or not isinstance(error, Exception):
            vars(error)["rows"] = [] if rows is None else rows
            raise
        warning = RuntimeWarning(
            f"the run ended early, and its result has only what was counted until then: {error!r}"
        )
        vars(warning)["rows"] = rows
        # This frame and the entry point's lie before the user's.
        warnings.warn(warning, stacklevel=3)
