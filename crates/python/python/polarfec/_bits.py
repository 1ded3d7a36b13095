"""Between arrays of symbols and the packed words of the native code."""

from collections.abc import Iterator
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
        raise ValueError(f"{name} has shape {array.shape}, but this code needs [..., {length}]")
    return array


def pieces(count: int, length: int) -> Iterator[slice]:
    """Runs of frames that fit in cache, and end soon enough for Ctrl-C to be noticed."""
    step = 1024 if length <= 2048 else max(1, 2**17 // length)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def row_bytes(length: int) -> int:
    return -(-length // 64) * 8


def pack(flags: NDArray[np.bool_]) -> Packed:
    """Each row as whole little-endian words."""
    packed = np.packbits(flags, axis=-1, bitorder="little")
    missing = row_bytes(flags.shape[-1]) - packed.shape[-1]
    return np.pad(packed, ((0, 0), (0, missing))) if missing else packed


def unpack(packed: Packed, length: int, shape: tuple[int, ...]) -> NDArray[np.uint8]:
    return np.unpackbits(packed, axis=-1, count=length, bitorder="little").reshape(*shape, length)


class Reader:
    """Reads an array piece by piece, and names the first entry that is not allowed."""

    def __init__(self, name: str, array: NDArray[Any]) -> None:
        self._name = name
        self._shape = array.shape
        self._rows = array.reshape(-1, array.shape[-1])
        self._whole_row = pack(np.ones((1, array.shape[-1]), dtype=np.bool_))

    def __getitem__(self, piece: slice) -> NDArray[Any]:
        return self._rows[piece]

    def bits(self, piece: slice, allowed: str, ignored: Packed | None = None) -> Packed:
        """The ones of a piece, all of whose entries outside `ignored` must be 0 or 1."""
        rows = self._rows[piece]
        if rows.dtype == np.bool_:
            return pack(rows)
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
