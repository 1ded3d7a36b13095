"""The three ways in which an array says what was received."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _bits, _masks

_Piece = tuple[_bits.Packed, _bits.Packed]

# An LLR this small is never a sure bit. AFF3CT writes 1e-5 for an erasure.
_TINY = 1e-3
# An LLR below 1 is not one either, beside another that is this many times as large.
_CONTRAST = 100
# The largest s for which s - 2 * s * bits is known for what it is after a further scaling.
_LARGEST_SCALE = 20


def split(
    received: NDArray[Any],
    masked: NDArray[np.bool_] | None,
    erased: ArrayLike | None,
    llr: str | None,
    erased_below: float | None,
) -> tuple[bytes, bytes]:
    """The ones and the erasures of all frames, packed. They share no memory with the arguments.

    Where it is `masked`, `received` has zeros.
    """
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
    if masked is not None:
        hidden = masked.reshape(-1, masked.shape[-1])
        pieces = [
            (ones, lost | _bits.pack(hidden[piece]))
            for (ones, lost), piece in zip(pieces, frames.pieces(), strict=True)
        ]
    return _bits.joined(ones for ones, _ in pieces), _bits.joined(lost for _, lost in pieces)


def _ternary(frames: _bits.Reader, piece: slice) -> _Piece:
    allowed = "0, 1 or -1; for LLRs, state their sign with llr="
    if frames.dtype.kind == "u":
        allowed = f"0, 1 or -1, which {frames.dtype} cannot hold: use int8, or give erased="
    lost = _bits.pack(frames[piece] == -1)
    return frames.bits(piece, allowed, lost), lost


def _flags(erased: ArrayLike, shape: tuple[int, ...]) -> _bits.Reader:
    mask = _bits.as_frames("erased", _masks.split(erased, fill=True)[0], shape[-1])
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

    pieces, weakest, extremes, has_both_signs = [], math.inf, [], False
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
        is_mixed = (positive & ~lost).any(axis=1) & (negative & ~lost).any(axis=1)
        has_both_signs = has_both_signs or bool(is_mixed.any())
        if not is_mixed.all():
            sure = rows[~is_mixed].astype(np.float64)
            is_lost = _bits.unpack(lost[~is_mixed], sure.shape[1], (len(sure),)).view(np.bool_)
            extremes.append(_refuse_wrapped(np.where(is_lost, np.nan, sure)))
        if below is None and rows.dtype.kind == "f":
            is_weak = _bits.pack((rows < 1) & (rows > -1)) & ~lost
            if is_weak.any():
                weakest = min(weakest, float(np.abs(rows[rows != 0]).min()))
        pieces.append((positive if positive_is_one else negative, lost))

    # Each frame of a repetition code has only one of the two values.
    if extremes and not has_both_signs:
        seen = np.concatenate(extremes)
        if not ((seen > 0).any() and (seen < 0).any()):
            _refuse_wrapped(seen[None])
    if weakest < 1:
        _refuse_weak(frames, weakest)
    return pieces


def _refuse_wrapped(sure: NDArray[np.float64]) -> NDArray[np.float64]:
    """Looks at rows of LLRs of one sign, with NaN for an erasure, and returns their extremes.

    On an unsigned array, s - 2 * s * bits has the two values s and 2^width - s. Their ratio stays
    when they are then scaled, by a factor of either sign, or made floats.
    """
    sizes = np.abs(sure)
    low, high = np.fmin.reduce(sizes, axis=1), np.fmax.reduce(sizes, axis=1)
    is_between = (sizes > low[:, None]) & (sizes < high[:, None])
    wraps = np.zeros(len(sure), np.bool_)
    with np.errstate(all="ignore"):
        # A receiver that saturates has 127 or the like beside 1.
        is_saturated = np.frexp(high + 1)[0] == 0.5
        for width in (8, 16, 32, 64):
            scale = 2.0**width * low / (low + high)
            is_whole = (np.abs(scale / np.rint(scale) - 1) < 1e-6) & (scale < _LARGEST_SCALE + 0.5)
            wraps |= (np.abs(scale - 1) < 1e-3) | (low + high == 2.0**width)
            wraps |= is_whole & ~is_saturated
    ends = np.copysign([low, high], np.fmax.reduce(sure, axis=1))
    for row in np.flatnonzero(wraps & (low < high) & ~is_between.any(axis=1))[:1]:
        raise ValueError(
            f"received has LLRs of {ends[0, row]:g} and {ends[1, row]:g}, and none of the other "
            "sign: 1 - 2 * bits wraps around on an unsigned array. Convert the bits first, with "
            "bits.astype(float)"
        )
    return np.unique(ends)


def _refuse_weak(frames: _bits.Reader, weakest: float) -> None:
    strongest = max(float(np.abs(frames[piece]).max()) for piece in frames.pieces())
    if weakest <= _TINY * 1.01 or strongest >= _CONTRAST * weakest:
        raise ValueError(
            f"received has LLRs of magnitudes from {weakest:g} to {strongest:g}, so it is unclear "
            "which are erasures: AFF3CT marks one with 1e-5. Give erased_below=, a magnitude "
            "under which an LLR is an erasure, or erased_below=0 if only 0 marks one"
        )
