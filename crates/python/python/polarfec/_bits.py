"""Between arrays of symbols and the packed words of the native code."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Packed = NDArray[np.uint8]


def as_frames(name: str, values: ArrayLike, length: int) -> NDArray[Any]:
    """`values` as an array of real numbers whose last axis has `length` entries."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} has dtype {array.dtype}, but must be boolean, integer or float")
    if array.shape[-1:] != (length,):
        cause = f"{name} has shape {array.shape}, but this code needs [..., {length}]"
        hint = "; if each is a column, transpose the array" if length in array.shape[:-1] else ""
        raise ValueError(cause + hint)
    return array


def row_bytes(length: int) -> int:
    return -(-length // 64) * 8


def pack(flags: NDArray[np.bool_]) -> Packed:
    """Each row as whole little-endian words."""
    packed = np.packbits(flags, axis=-1, bitorder="little")
    missing = row_bytes(flags.shape[-1]) - packed.shape[-1]
    return np.pad(packed, ((0, 0), (0, missing))) if missing else packed


def joined(pieces: Iterable[Packed]) -> bytes:
    return b"".join(piece.tobytes() for piece in pieces)


def unpack(packed: Packed, length: int, shape: tuple[int, ...]) -> NDArray[np.uint8]:
    return np.unpackbits(packed, axis=-1, count=length, bitorder="little").reshape(*shape, length)


class Reader:
    """Reads an array piece by piece, and names the first entry that is not allowed."""

    def __init__(self, name: str, array: NDArray[Any]) -> None:
        self.dtype = array.dtype
        self._name = name
        self._shape = array.shape
        self._rows = array.reshape(-1, array.shape[-1])
        self._whole_row = pack(np.ones((1, array.shape[-1]), dtype=np.bool_))

    def __getitem__(self, piece: slice) -> NDArray[Any]:
        return self._rows[piece]

    def pieces(self) -> Iterator[slice]:
        """Runs of rows that fit in cache."""
        count, length = self._rows.shape
        step = max(1, 2**19 // (length * self.dtype.itemsize))
        return (slice(start, start + step) for start in range(0, count, step))

    def bits(self, piece: slice, allowed: str, ignored: Packed | None = None) -> Packed:
        """The ones of a piece, all of whose entries outside `ignored` must be 0 or 1."""
        rows = self._rows[piece]
        if rows.dtype == np.bool_:
            return pack(rows)
        if rows.dtype.kind in "iu" and rows.itemsize == 1 and rows.view(np.uint8).max() <= 1:
            return pack(rows.view(np.bool_))
        ones = pack(rows == 1)
        sound = ones | pack(rows == 0)
        self.require(piece, sound if ignored is None else sound | ignored, allowed)
        return ones

    def require(self, piece: slice, sound: Packed, allowed: str) -> None:
        if (sound == self._whole_row).all():
            return
        row, column = np.argwhere(unpack(sound, self._shape[-1], (len(sound),)) == 0)[0]
        place = np.unravel_index((piece.start + row) * self._shape[-1] + column, self._shape)
        value = self._rows[piece][row, column]
        raise ValueError(f"{self._name}{list(map(int, place))} is {value}, but must be {allowed}")
