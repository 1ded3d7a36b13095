"""Monte Carlo simulation."""

import json
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import optional_whole, whole
from ._code import Code, load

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
    """
    name = f"({code.n},{code.k})" if isinstance(code, Code) else os.path.basename(code)
    code = code if isinstance(code, Code) else load(code)
    if isinstance(erasure, str):
        erasures = _native.parse_erasures(erasure)
    else:
        # As a range is on the command line, so that arange's 0.37000000000000005 is its 0.37.
        values = np.asarray(erasure, dtype=np.float64).ravel().tolist()
        erasures = [round(value, 12) if value > 1e-6 else value + 0.0 for value in values]
    settings: dict[str, Any] = {
        "erasures": list(dict.fromkeys(erasures)),
        "decoders": decoder.split(",") if isinstance(decoder, str) else list(decoder),
        "frames": optional_whole("frames", frames),
        "errors": optional_whole("errors", errors),
        "time": time,
        "seed": whole("seed", seed),
        "threads": optional_whole("threads", threads, 32),
    }
    shown = ", ".join(f"{key}={value!r}" for key, value in settings.items() if value is not None)
    settings |= {"name": name, "command": f"polarfec.simulate({code!r}, {shown})"}
    simulation = _native.Simulation(code._native, settings)
    if client is None:
        rows: list[dict[str, Any]] = json.loads(simulation.run())
        return rows

    from ._cluster import run_on_cluster

    return run_on_cluster(client, simulation, code, settings)
