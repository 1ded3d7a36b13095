"""What `simulate` and `estimate` share."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _masks, _native, fountain
from ._code import Code, load, read_artifact

AnyCode = Code | fountain.Code
Rows = list[dict[str, Any]]


def named(code: Code | str | os.PathLike[str]) -> tuple[Code, str]:
    """The code, in memory, and what its results call it."""
    if isinstance(code, Code):
        return code, f"({code.n},{code.k})"
    if isinstance(code, fountain.Code):
        raise ValueError(f"{code!r} has no frames of bits: use estimate(code, overhead=True)")
    return load(code), os.path.basename(code)


def named_of_any_kind(code: AnyCode | str | os.PathLike[str]) -> tuple[AnyCode, str]:
    """As `named`, but it may be a fountain code."""
    if isinstance(code, AnyCode):
        return code, f"({code.n},{code.k})"
    try:
        return of_any_kind(read_artifact(code)), os.path.basename(code)
    except ValueError as error:
        raise ValueError(f"{os.fspath(code)}: {error}") from None


def of_any_kind(artifact: bytes) -> AnyCode:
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


@contextmanager
def keeping(counted: Callable[[], Rows | None]) -> Iterator[None]:
    """Loses no counts. If the run fails, a warning says why, and the caller goes on with them.

    Ctrl-C, or a failure before any count, is raised, with the counts as its `rows`.
    """
    try:
        yield
    except BaseException as error:
        rows = counted()
        if rows is None or not isinstance(error, Exception):
            vars(error)["rows"] = [] if rows is None else rows
            raise
        warning = RuntimeWarning(
            f"the run ended early, and its result has only what was counted until then: {error!r}"
        )
        vars(warning)["rows"] = rows
        # This frame, contextlib's and the entry point's lie before the user's.
        warnings.warn(warning, stacklevel=4)
