"""The three ways in which an array says what was received."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _bits

_Piece = tuple[_bits.Packed, _bits.Packed]

# An LLR this small is never a sure bit. AFF3CT writes 1e-5 for an erasure.
_TINY = 1e-3
# An LLR below 1 is not one either, beside another that is this many times as large.
_CONTRAST = 100


def split(
    received: NDArray[Any], erased: ArrayLike | None, llr: str | None, erased_below: float | None
) -> tuple[bytes, bytes]:
    """The ones and the erasures of all frames, packed. They share no memory with the arguments."""
    if llr not in (None, "positive-is-one", "positive-is-zero"):
        raise ValueError(f"llr is {llr!r}: use 'positive-is-one' or 'positive-is-zero'")
    if llr is not None and erased is not None:
        raise ValueError("give erased or llr, not both: an LLR of 0 marks an erasure")
    if llr is None and erased_below is not None:
        raise ValueError("erased_below is for LLRs: state their sign with llr=")

    frames = _bits.Reader("received", received)
    if llr is not None:
        pieces = _ratios(frames, llr == "positive-is-one", erased_below)
    elif erased is not None:
        flags = _flags(erased, received.shape)
        pieces = [_masked(frames, flags, piece) for piece in frames.pieces()]
    else:
        pieces = [_ternary(frames, piece) for piece in frames.pieces()]
    return _bits.joined(ones for ones, _ in pieces), _bits.joined(lost for _, lost in pieces)


def _ternary(frames: _bits.Reader, piece: slice) -> _Piece:
    allowed = "0, 1 or -1; for LLRs, state their sign with llr="
    if frames.dtype.kind == "u":
        allowed = f"0, 1 or -1, which {frames.dtype} cannot hold: use int8, or give erased="
    lost = _bits.pack(frames[piece] == -1)
    return frames.bits(piece, allowed, lost), lost


def _flags(erased: ArrayLike, shape: tuple[int, ...]) -> _bits.Reader:
    mask = _bits.as_frames("erased", erased, shape[-1])
    try:
        return _bits.Reader("erased", np.broadcast_to(mask, shape))
    except ValueError:
        raise ValueError(f"erased has shape {mask.shape}, but received has shape {shape}") from None


def _masked(frames: _bits.Reader, flags: _bits.Reader, piece: slice) -> _Piece:
    lost = flags.bits(piece, "0 or 1")
    return frames.bits(piece, "0 or 1 where it is not erased", lost), lost


def _ratios(frames: _bits.Reader, positive_is_one: bool, below: float | None) -> list[_Piece]:
    if frames.dtype.kind in "bu":
        raise ValueError(
            f"received has the unsigned dtype {frames.dtype}, which cannot hold a negative LLR: "
            "1 - 2 * bits wraps around on it. Convert the bits first, with bits.astype(float), "
            "or decode them as they are, with erased= and no llr="
        )
    if below is not None and not (
        isinstance(below, numbers.Real) and not isinstance(below, bool) and 0 <= below < math.inf
    ):
        raise ValueError(f"erased_below is {below!r}, but must be a magnitude, such as 1e-3")

    pieces, weakest, has_negative = [], math.inf, False
    for piece in frames.pieces():
        rows = frames[piece]
        if below:
            # In the array's own precision, so that a value which was meant to equal it does.
            bound = rows.dtype.type(below) if rows.dtype.kind == "f" else math.ceil(below)
            lost = _bits.pack((rows < bound) & (rows > -bound)) | _bits.pack(rows == 0)
            if 0 < bound <= _TINY and (np.abs(rows) == bound).any():
                raise ValueError(
                    f"received has LLRs of exactly {below}, which is not below erased_below: "
                    "give a magnitude between those of erasures and of sure bits"
                )
        else:
            lost = _bits.pack(rows == 0)
        positive, negative = _bits.pack(rows > 0), _bits.pack(rows < 0)
        frames.require(piece, positive | negative | lost, "a number")
        has_negative = has_negative or bool((negative & ~lost).any())
        if below is None and rows.dtype.kind == "f":
            is_weak = _bits.pack((rows < 1) & (rows > -1)) & ~lost
            if is_weak.any():
                weakest = min(weakest, float(np.abs(rows[rows != 0]).min()))
        pieces.append((positive if positive_is_one else negative, lost))

    if not has_negative:
        _refuse_wrapped(frames, below or 0)
    if weakest < 1:
        _refuse_weak(frames, weakest)
    return pieces


def _refuse_wrapped(frames: _bits.Reader, below: float) -> None:
    """-1 that wrapped around stays wrong when it is then scaled, or made a float."""
    low, high = math.inf, 0.0
    for piece in frames.pieces():
        sure = frames[piece][frames[piece] > 0].astype(np.float64)
        sure = sure[sure >= below]
        if sure.size:
            low, high = min(low, float(sure.min())), max(high, float(sure.max()))
    # With a scale s applied before the wrap, the two values are s and 2^bits - s.
    if low < high and any(
        math.isclose(high, low * (2**bits - 1), rel_tol=1e-3) or high + low == 2**bits
        for bits in (8, 16, 32, 64)
    ):
        raise ValueError(
            f"received has LLRs of {low:g} and {high:g} and none below 0: 1 - 2 * bits wraps "
            "around on an unsigned array. Convert the bits first, with bits.astype(float)"
        )


def _refuse_weak(frames: _bits.Reader, weakest: float) -> None:
    strongest = max(float(np.abs(frames[piece]).max()) for piece in frames.pieces())
    if weakest <= _TINY * 1.01 or strongest >= _CONTRAST * weakest:
        raise ValueError(
            f"received has LLRs of magnitudes from {weakest:g} to {strongest:g}, so it is unclear "
            "which are erasures: AFF3CT marks one with 1e-5. Give erased_below=, a magnitude "
            "under which an LLR is an erasure, or erased_below=0 if only 0 marks one"
        )
