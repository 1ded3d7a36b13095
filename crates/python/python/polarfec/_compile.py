"""The compiler."""

import io
import numbers
import os
import re
import warnings
from collections.abc import Iterable, Mapping, Set
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import optional_whole, whole
from ._code import Code

_Path = str | os.PathLike[str]
_Array = _Path | ArrayLike | Set[int]


@runtime_checkable
class _Sparse(Protocol):
    """A matrix or an array of `scipy.sparse`."""

    def tocoo(self) -> Any: ...


def _given(name: str, values: _Array | None) -> str | tuple[str, str] | None:
    """A file's path, or values as text with one to a line, so that errors can name their place."""
    if values is None:
        return None
    if isinstance(values, str | os.PathLike):
        return os.fspath(values)
    array = np.asarray(sorted(values) if isinstance(values, Set) else values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} has dtype {array.dtype}, but must be a path or hold numbers")
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries, but each must have a value")
    if array.dtype.kind == "f" and array.itemsize > 8:
        # With every digit that tells a long double from its neighbours, whatever NumPy's options.
        return name, "\n".join(np.format_float_scientific(value) for value in array.ravel())
    return name, "\n".join(map(str, array.ravel().tolist()))


def _given_mask(name: str, mask: _Array | None, n: int) -> str | tuple[str, str] | None:
    """As `_given`, but a mask may also be its digits, or the integer that they spell."""
    length = 1 << max(n - 1, 3).bit_length()
    if isinstance(mask, numbers.Integral):
        is_binary = re.fullmatch(f"[01]{{{length}}}", str(mask)) if int(mask) < 10**64 else None
        return name, str(mask) if is_binary else f"0x{int(mask):0{min(length, 2**16) // 4}x}"
    if isinstance(mask, str):
        is_digits = re.fullmatch(r"\s*(0[xX])?[0-9a-fA-F][0-9a-fA-F_\s]*", mask)
        return (name, mask) if is_digits and not os.path.exists(mask) else mask
    if mask is not None and not isinstance(mask, os.PathLike | Set):
        # As floats, so that an entry of 17 is not taken for hexadecimal digits.
        flags = np.asanyarray(mask)
        mask = flags.astype(np.float64) if flags.dtype.kind in "iu" else flags
    return _given(name, mask)


def _given_matrix(
    name: str, matrix: _Path | ArrayLike | _Sparse | None
) -> str | tuple[str, bytes] | None:
    """A file's path, or the bytes that NumPy or SciPy would save."""
    if matrix is None:
        return None
    if isinstance(matrix, str | os.PathLike):
        return os.fspath(matrix)
    file = io.BytesIO()
    if isinstance(matrix, _Sparse):
        ones = matrix.tocoo()
        np.savez(file, format="coo", shape=ones.shape, row=ones.row, col=ones.col, data=ones.data)
        return name, file.getvalue()
    if np.ma.is_masked(matrix):
        raise ValueError(f"{name} has masked entries, but each must have a value")
    try:
        array = np.asarray(matrix)
    except ValueError:
        raise ValueError(f"the rows of {name} are not all of one length") from None
    # SymPy's numbers, and a table of mixed types, become an array of objects.
    if array.dtype.kind == "O" and all(isinstance(it, numbers.Real) for it in array.flat):
        array = array.astype(np.float64)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} has dtype {array.dtype}, but must be a path or hold numbers")
    np.save(file, array)
    return name, file.getvalue()


def compile(
    n: int | None = None,
    k: int | None = None,
    *,
    parity_check: _Path | ArrayLike | _Sparse | None = None,
    generator: _Path | ArrayLike | _Sparse | None = None,
    transposed: bool = False,
    crc: int | str | None = None,
    construction: str | None = None,
    info_set: _Array | None = None,
    frozen_set: _Array | None = None,
    info_mask: _Array | None = None,
    frozen_mask: _Array | None = None,
    ranking: _Array | None = None,
    ranking_order: Literal["most-reliable-first", "least-reliable-first"] | None = None,
    scores: _Array | None = None,
    better: Literal["lower", "higher"] | None = None,
    field: str | None = None,
    constraints: _Path | Mapping[int, Iterable[int | Literal["one"]]] | None = None,
    one_based: bool = False,
    reversed_indices: bool = False,
    bit_reversed: bool = False,
    systematic: bool = False,
    systematic_in_place: bool = False,
    rate_matching: Literal["shorten", "puncture"] | None = None,
    pac: int | str | None = None,
    max_check_degree: int | None = None,
    without_matrix: bool = False,
    nr: Literal["uplink", "downlink", "broadcast"] | None = None,
    rnti: int | None = None,
) -> Code:
    """Compiles the code that sends `k` message bits as `n` bits.

    Any binary linear code is given by its `parity_check` or `generator` matrix instead: a path, an
    array or a SciPy matrix, with a column for each sent bit. Its message stands at the first
    independent positions, which are its `info_set`.

    The options are those of `pcm-compiler build`. A set, a mask, a ranking or scores are a path or
    an array, and a mask may also be digits, as in `"00010111"`, `"0x17"` or `0x17`. `constraints`
    is a path, or maps a frozen position to those that sum to it. An integer `pac` is taken by its
    value, so write it as `0o133`: its highest bit is the coefficient of D^0.

    A `UserWarning` tells of an information set that looks misread, of scores that tie across the
    K-th place, and of a choice that was made in reading a file.
    """
    matrices = {
        "parity_check": _given_matrix("parity_check", parity_check),
        "generator": _given_matrix("generator", generator),
    }
    matrix = [name for name, value in matrices.items() if value is not None]
    if not matrix and (n is None or k is None):
        raise TypeError("compile needs n and k, or a matrix as parity_check=H or generator=G")
    n = optional_whole("n", n, 32)
    if isinstance(constraints, Mapping):
        lines = [" ".join(map(str, [target, *terms])) for target, terms in constraints.items()]
        given_constraints: object = ("constraints", "\n".join(lines)) if lines else None
    else:
        given_constraints = _given("constraints", constraints)
    sets = {
        "construction": construction,
        "info_set": _given("info_set", info_set),
        "frozen_set": _given("frozen_set", frozen_set),
        "info_mask": _given_mask("info_mask", info_mask, n or 0),
        "frozen_mask": _given_mask("frozen_mask", frozen_mask, n or 0),
        "ranking": _given("ranking", ranking),
        "scores": _given("scores", scores),
    }
    plain = {
        **sets,
        "crc": None if crc in (None, 0) else str(crc),
        "ranking_order": ranking_order,
        "better": better,
        "field": field,
        "constraints": given_constraints,
        "one_based": bool(one_based),
        "reversed_indices": bool(reversed_indices),
        "bit_reversed": bool(bit_reversed),
        "systematic": bool(systematic),
        "systematic_in_place": bool(systematic_in_place),
        "rate_matching": rate_matching,
        "pac": pac if pac is None or isinstance(pac, str) else hex(whole("pac", pac)),
    }
    chosen = [name for name, value in sets.items() if value is not None]
    if len(chosen) > 1:
        raise ValueError(f"{chosen[0]} and {chosen[1]} both choose the information set")
    polar = {**plain, "field": None, "nr": nr}
    if matrix and (clash := [*matrix[1:], *(name for name in polar if polar[name])]):
        raise ValueError(f"{matrix[0]} is the whole code, so it cannot be combined with {clash[0]}")
    if transposed and not matrix:
        raise ValueError("transposed needs a matrix, as parity_check or generator")
    if nr is not None and (other := next((name for name in plain if plain[name]), None)):
        raise ValueError(f"nr fixes the whole code, so it cannot be combined with {other}")
    if nr is None and rnti is not None:
        raise ValueError("rnti needs nr='downlink'")
    if ranking is None and ranking_order is not None:
        raise ValueError("ranking_order needs a ranking")
    if (scores is None) != (better is None):
        raise ValueError("scores need better='lower' or better='higher', and better needs scores")
    is_given = chosen not in ([], ["construction"])
    if field is not None and not is_given and not matrix:
        raise ValueError("field needs a file to choose from, such as info_set")
    if reversed_indices and not is_given and constraints is None:
        raise ValueError("reversed_indices needs indices, such as info_set; see also bit_reversed")

    request = {
        **plain,
        **matrices,
        "transposed": bool(transposed),
        "n": n,
        "k": optional_whole("k", k, 32),
        "max_check_degree": optional_whole("max_check_degree", max_check_degree, 32),
        "without_matrix": bool(without_matrix),
        "nr": nr,
        "rnti": optional_whole("rnti", rnti, 16),
    }
    artifact, doubts = _native.compile(request)
    for warning in doubts:
        warnings.warn(warning, stacklevel=2)
    return Code(artifact)
