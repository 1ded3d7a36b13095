"""A compiled code."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _bits, _native
from ._arguments import whole
from ._result import DecodeResult

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_Split = Callable[[slice], tuple[_bits.Packed, _bits.Packed]]
_Bytes = bytes | bytearray | memoryview


class Code:
    """A compiled code, from `compile`, `load`, or the bytes of an artifact.

    It never changes, so threads may share it, and it can be pickled.
    """

    n: int
    """Bits sent a frame."""
    k: int
    """Message bits a frame, without the CRC."""
    identity: str
    """A fingerprint of the map from messages to frames."""
    options: str
    """The options of `pcm-compiler build` that make it."""

    def __init__(self, artifact: bytes) -> None:
        self._native = _native.Code(artifact)
        self.n, self.k, identity, self.options = self._native.facts()
        self.identity = f"{identity:016x}"

    def __bytes__(self) -> bytes:
        return self._native.to_bytes()

    def __reduce__(self) -> tuple[type["Code"], tuple[bytes]]:
        return Code, (bytes(self),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)

    def __repr__(self) -> str:
        return f"<polarfec.Code {self.options}>"

    @property
    def info_set(self) -> NDArray[np.int64]:
        """The inputs that are not frozen to zero, or a PAC code's rate profile."""
        return np.array(self._native.info_set(), dtype=np.int64)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the artifact, by a rename."""
        self._native.save(path)

    def verify(self) -> None:
        """Raises `ValueError` unless the matrix has full rank and defines the stated code."""
        self._native.verify()

    def encode(self, messages: ArrayLike) -> NDArray[np.uint8]:
        """Turns zeros and ones of shape `[..., K]` into frames of shape `[..., N]`."""
        array = _bits.as_frames("messages", messages, self.k)
        reader, shape = _bits.Reader("messages", array), array.shape[:-1]
        frames = np.empty((math.prod(shape), _bits.row_bytes(self.n)), dtype=np.uint8)
        for piece in _bits.pieces(len(frames), self.n):
            encoded = self._native.encode(reader.bits(piece, "0 or 1").tobytes())
            frames[piece].reshape(-1)[:] = np.frombuffer(encoded, dtype=np.uint8)
        return _bits.unpack(frames, self.n, shape)

    def decode(
        self,
        received: ArrayLike,
        erased: ArrayLike | None = None,
        *,
        llr: Literal["positive-is-one", "positive-is-zero"] | None = None,
        references_per_step: int | None = None,
        reference_rule: Literal["fewest-unknowns", "random"] = "fewest-unknowns",
    ) -> DecodeResult:
        """Recovers every bit that frames of shape `[..., N]` determine.

        Erasures are given in one of three ways:

        - `erased` is a mask that broadcasts to the frames. What `received` has there is ignored.
        - With neither `erased` nor `llr`, `received` is ternary: 0, 1, and -1 for erased.
        - With `llr`, `received` has log-likelihood ratios, and 0 for erased. Sionna's are
          `"positive-is-one"`; those of AFF3CT and most textbooks are `"positive-is-zero"`.

        `references_per_step` selects the paper's parallel strategy.
        """
        array = _bits.as_frames("received", received, self.n)
        split, shape = self._splitter(array, erased, llr), array.shape[:-1]
        per_step = 0
        if references_per_step is not None:
            per_step = whole("references_per_step", references_per_step, 32)
            if per_step == 0:
                raise ValueError("references_per_step must be at least 1")
        if reference_rule not in ("fewest-unknowns", "random"):
            raise ValueError(f"reference_rule is {reference_rule!r}: use fewest-unknowns or random")

        widths = [_bits.row_bytes(length) for length in (self.k, self.k, self.n, self.n)]
        parts = [np.empty((math.prod(shape), width), dtype=np.uint8) for width in (*widths, 16)]
        for piece in _bits.pieces(math.prod(shape), self.n):
            ones, lost = split(piece)
            found = self._native.decode(
                ones.tobytes(), lost.tobytes(), per_step, reference_rule == "random"
            )
            for part, data in zip(parts, found, strict=True):
                part[piece].reshape(-1)[:] = np.frombuffer(data, dtype=np.uint8)
        return DecodeResult(parts, self.n, self.k, shape)

    def _splitter(
        self, array: NDArray[np.generic], erased: ArrayLike | None, llr: str | None
    ) -> _Split:
        """A function that gives the ones and the erasures of a piece of the frames."""
        frames = _bits.Reader("received", array)

        def ternary(piece: slice) -> tuple[_bits.Packed, _bits.Packed]:
            lost = _bits.pack(frames[piece] == -1)
            return frames.bits(
                piece, "0, 1 or -1; for LLRs, state their sign with llr=", lost
            ), lost

        def ratios(piece: slice) -> tuple[_bits.Packed, _bits.Packed]:
            rows = frames[piece]
            above, below, lost = _bits.pack(rows > 0), _bits.pack(rows < 0), _bits.pack(rows == 0)
            frames.require(piece, above | below | lost, "a number")
            return (above if llr == "positive-is-one" else below), lost

        if llr not in (None, "positive-is-one", "positive-is-zero"):
            raise ValueError(f"llr is {llr!r}: use 'positive-is-one' or 'positive-is-zero'")
        if erased is None:
            return ternary if llr is None else ratios
        if llr is not None:
            raise ValueError("give erased or llr, not both: an LLR of 0 marks an erasure")
        mask = _bits.as_frames("erased", erased, self.n)
        try:
            flags = _bits.Reader("erased", np.broadcast_to(mask, array.shape))
        except ValueError:
            raise ValueError(
                f"erased has shape {mask.shape}, but received has shape {array.shape}"
            ) from None

        def masked(piece: slice) -> tuple[_bits.Packed, _bits.Packed]:
            lost = flags.bits(piece, "0 or 1")
            return frames.bits(piece, "0 or 1 where it is not erased", lost), lost

        return masked

    def parity_check_matrix(self, *, crc: bool = True) -> "csr_array[np.uint8]":
        """The pruned matrix, with its CRC rows and other extra checks last unless `crc` is false.

        The first N columns are the sent bits, in order. The others are hidden. It needs SciPy.
        """
        from scipy.sparse import csr_array

        rows, columns, _ = self._native.matrix(crc)
        starts = np.cumsum([0, *map(len, rows)])
        indices = np.array([column for row in rows for column in row], dtype=np.int64)
        ones = np.ones(len(indices), dtype=np.uint8)
        return csr_array((ones, indices, starts), shape=(len(rows), columns))

    def syndrome(self) -> NDArray[np.uint8]:
        """What each row of `parity_check_matrix()` sums to: zero, unless the code is affine."""
        rows, _, odd = self._native.matrix(True)
        return np.isin(np.arange(len(rows)), odd).astype(np.uint8)

    def encode_packets(self, source: _Bytes | Sequence[_Bytes]) -> list[bytes]:
        """All N packets of a systematic code, given K packets of one size, or their bytes."""
        if not isinstance(source, _Bytes):
            sizes = sorted({len(packet) for packet in source})
            if len(source) != self.k or len(sizes) > 1:
                raise ValueError(
                    f"{len(source)} packets of sizes {sizes}, but this code needs {self.k} of one"
                )
            source = b"".join(source)
        data = bytes(source)
        block, size = data + _native.encode_packets(self._native, data), len(data) // self.k
        return [block[start : start + size] for start in range(0, len(block), size)]

    def decode_packets(
        self,
        packets: Mapping[int, _Bytes] | Iterable[tuple[int, _Bytes]],
        *,
        check_surplus: bool = False,
    ) -> list[bytes | None]:
        """All N packets, given some by their index. One that is not determined is `None`.

        With `check_surplus`, packets that contradict each other raise `ValueError`.
        """
        pairs = packets.items() if isinstance(packets, Mapping) else packets
        held = [
            (whole("a packet's index", index), bytes(memoryview(data))) for index, data in pairs
        ]
        return _native.decode_packets(self._native, held, check_surplus)


def codes() -> list[str]:
    """The names of the codes that are built in."""
    return [name for name, _ in _native.catalog()]


def load(path: str | os.PathLike[str]) -> Code:
    """Reads an artifact. If there is no such file, `path` may be a name from `codes()`."""
    built_in = dict(_native.catalog()).get(os.fspath(path))
    if built_in is not None and not Path(path).is_file():
        return Code(built_in)
    try:
        return Code(Path(path).read_bytes())
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
