"""Monte Carlo simulation."""

import json
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _native, _runs
from ._arguments import optional_whole, whole
from ._code import Code

if TYPE_CHECKING:
    from distributed import Client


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
    loaded, name = _runs.named(code)
    if not isinstance(loaded, Code):
        raise ValueError(f"{loaded!r} has no frames of bits: use estimate(code, overhead=True)")
    settings: dict[str, Any] = {
        "erasures": _runs.erasures(erasure),
        "decoders": decoder.split(",") if isinstance(decoder, str) else list(decoder),
        "frames": optional_whole("frames", frames),
        "errors": optional_whole("errors", errors),
        "time": time,
        "seed": whole("seed", seed),
        "threads": optional_whole("threads", threads, 32),
    }
    settings = _runs.labelled("simulate", loaded, name, settings)
    simulation = _native.Simulation(loaded._native, settings)
    _runs.finish(
        simulation, loaded, settings, client, lambda: json.loads(simulation.rows()) or None
    )
    rows: _runs.Rows = json.loads(simulation.rows())
    return rows
