"""The compiler."""

import os
from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import optional_whole, whole
from ._code import Code

_Path = str | os.PathLike[str]


def _given(name: str, values: _Path | ArrayLike | None) -> str | tuple[str, str] | None:
    """A file's path, or values as text with one to a line, so that errors can name their place."""
    if values is None:
        return None
    if isinstance(values, str | os.PathLike):
        return os.fspath(values)
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} has dtype {array.dtype}, but must be a path or hold numbers")
    return name, "\n".join(map(str, array.ravel().tolist()))


def compile(
    n: int,
    k: int,
    *,
    crc: int | str | None = None,
    construction: str | None = None,
    info_set: _Path | ArrayLike | None = None,
    frozen_set: _Path | ArrayLike | None = None,
    frozen_mask: _Path | ArrayLike | None = None,
    ranking: _Path | ArrayLike | None = None,
    ranking_order: Literal["most-reliable-first", "least-reliable-first"] | None = None,
    constraints: _Path | Mapping[int, Iterable[int | Literal["one"]]] | None = None,
    one_based: bool = False,
    bit_reversed: bool = False,
    systematic: bool = False,
    rate_matching: Literal["shorten", "puncture"] | None = None,
    pac: int | str | None = None,
    max_check_degree: int | None = None,
    nr: Literal["uplink", "downlink", "broadcast"] | None = None,
    rnti: int | None = None,
) -> Code:
    """Compiles the code that sends `k` message bits as `n` bits.

    The options are those of `pcm-compiler build`. A set, a mask or a ranking is a path or an
    array. `constraints` is a path, or maps a frozen position to those that sum to it. An integer
    `pac` is taken by its value, so write it as `0o133`.
    """
    if isinstance(constraints, Mapping):
        lines = [" ".join(map(str, [target, *terms])) for target, terms in constraints.items()]
        given_constraints: object = ("constraints", "\n".join(lines)) if lines else None
    else:
        given_constraints = _given("constraints", constraints)
    sets = {
        "construction": construction,
        "info_set": _given("info_set", info_set),
        "frozen_set": _given("frozen_set", frozen_set),
        "frozen_mask": _given("frozen_mask", frozen_mask),
        "ranking": _given("ranking", ranking),
    }
    plain = {
        **sets,
        "crc": None if crc in (None, 0) else str(crc),
        "ranking_order": ranking_order,
        "constraints": given_constraints,
        "one_based": bool(one_based),
        "bit_reversed": bool(bit_reversed),
        "systematic": bool(systematic),
        "rate_matching": rate_matching,
        "pac": pac if pac is None or isinstance(pac, str) else hex(whole("pac", pac)),
    }
    chosen = [name for name, value in sets.items() if value is not None]
    if len(chosen) > 1:
        raise ValueError(f"{chosen[0]} and {chosen[1]} both choose the information set")
    if nr is not None and (other := next((name for name in plain if plain[name]), None)):
        raise ValueError(f"nr fixes the whole code, so it cannot be combined with {other}")
    if nr is None and rnti is not None:
        raise ValueError("rnti needs nr='downlink'")
    if ranking is None and ranking_order is not None:
        raise ValueError("ranking_order needs a ranking")

    request = {
        **plain,
        "n": whole("n", n, 32),
        "k": whole("k", k, 32),
        "max_check_degree": optional_whole("max_check_degree", max_check_degree, 32),
        "nr": nr,
        "rnti": optional_whole("rnti", rnti, 16),
    }
    return Code(_native.compile(request).to_bytes())
