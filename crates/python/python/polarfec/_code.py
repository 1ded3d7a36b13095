"""A compiled code."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _bits, _masks, _native, _packets, _received
from ._arguments import Bytes, whole
from ._result import DecodeResult

if TYPE_CHECKING:
    from scipy.sparse import csr_array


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
        """The inputs that are not frozen to zero, or a PAC code's rate profile.

        For a code from a matrix, the sent positions at which the message stands.
        """
        return np.array(self._native.info_set(), dtype=np.int64)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the artifact, by a rename."""
        _native.save(bytes(self), path)

    def verify(self) -> None:
        """Raises `ValueError` unless the matrix has full rank and defines the stated code."""
        self._native.verify()

    def encode(self, messages: ArrayLike) -> NDArray[np.uint8]:
        """Turns zeros and ones of shape `[..., K]` into frames of shape `[..., N]`."""
        _masks.refuse("messages", messages)
        array = _bits.as_frames("messages", messages, self.k)
        reader = _bits.Reader("messages", array)
        packed = _bits.joined(reader.bits(piece, "0 or 1") for piece in reader.pieces())
        frames = np.frombuffer(self._native.encode(packed), dtype=np.uint8)
        return _bits.unpack(frames.reshape(-1, _bits.row_bytes(self.n)), self.n, array.shape[:-1])

    def decode(
        self,
        received: ArrayLike,
        erased: ArrayLike | None = None,
        *,
        llr: Literal["positive-is-one", "positive-is-zero"] | None = None,
        erased_below: float | None = None,
        references_per_step: int | None = None,
        reference_rule: Literal["fewest-unknowns", "random"] = "fewest-unknowns",
    ) -> DecodeResult:
        """Recovers every bit that frames of shape `[..., N]` determine.

        Erasures are given in one of three ways:

        - `erased` is a mask that broadcasts to the frames. What `received` has there is ignored.
        - With neither `erased` nor `llr`, `received` is ternary: 0, 1, and -1 for erased.
        - With `llr`, `received` has log-likelihood ratios, and 0 for erased. Sionna's are
          `"positive-is-one"`; those of AFF3CT and most textbooks are `"positive-is-zero"`.
          A magnitude under `erased_below` is an erasure too, as AFF3CT's 1e-5 is. Without it,
          values that could be either are refused.

        With each of them, a masked entry of a `numpy.ma` array is an erasure too.

        The quickest strategy decodes, unless `references_per_step` selects the paper's parallel
        one. `reference_rule` is the rule by which the result's `references` are counted.
        """
        values, masked = _masks.split(received, fill=False)
        array = _bits.as_frames("received", values, self.n)
        per_step = 0
        if references_per_step is not None:
            per_step = whole("references_per_step", references_per_step, 32)
            if per_step == 0:
                raise ValueError("references_per_step must be at least 1")
        if reference_rule not in ("fewest-unknowns", "random"):
            raise ValueError(f"reference_rule is {reference_rule!r}: use fewest-unknowns or random")

        ones, lost = _received.split(array, masked, erased, llr, erased_below)
        at_random = reference_rule == "random"
        found = self._native.decode(ones, lost, per_step, at_random)
        count = None if per_step else partial(self._count, ones, lost, at_random)
        return DecodeResult(found, count, self.n, self.k, array.shape[:-1])

    def _count(self, ones: bytes, lost: bytes, at_random: bool) -> bytearray:
        return self._native.count(ones, lost, at_random)

    def parity_check_matrix(
        self, *, crc: bool = True, hidden: bool | None = None
    ) -> "csr_array[np.uint8]":
        """The pruned matrix, with its CRC rows and other extra checks last unless `crc` is false.

        The first N columns are the sent bits, in order. The others are hidden. With `hidden=False`,
        the default for a code from a matrix, it is N - K checks on the sent bits alone, of which
        `compile(parity_check=...)` makes the same words. It needs SciPy.
        """
        from scipy.sparse import csr_array

        if not crc and hidden is False:
            raise ValueError("hidden=False mixes the CRC's rows with the others, so it needs crc")
        rows, columns, _ = self._native.matrix(crc, hidden)
        starts = np.cumsum([0, *map(len, rows)])
        indices = np.array([column for row in rows for column in row], dtype=np.int64)
        ones = np.ones(len(indices), dtype=np.uint8)
        return csr_array((ones, indices, starts), shape=(len(rows), columns))

    def syndrome(self, *, hidden: bool | None = None) -> NDArray[np.uint8]:
        """What each row of `parity_check_matrix()` sums to: zero, unless the code is affine."""
        rows, _, odd = self._native.matrix(True, hidden)
        return np.isin(np.arange(len(rows)), odd).astype(np.uint8)

    def encode_packets(self, source: Bytes | Sequence[Bytes]) -> list[bytes]:
        """All N packets of a systematic code, given K packets of one size, or their bytes."""
        return _packets.encode(self._native, self.k, source)

    def decode_packets(
        self, packets: _packets.Received, *, check_surplus: bool = False
    ) -> list[bytes | None]:
        """All N packets, given some by their index, or a list of N. A lost packet is left out or
        `None`, and one that is not determined comes back as `None`.

        With `check_surplus`, packets that contradict each other raise `ValueError`.
        """
        return _native.decode_packets(self._native, _packets.held(self.n, packets), check_surplus)


def codes() -> list[str]:
    """The names of the binary codes that are built in."""
    return _native.catalog_names()


def load(path: str | os.PathLike[str]) -> Code:
    """Reads an artifact. If there is no such file, `path` may be a name from `codes()`.

    The code is a copy in memory, so the file may then be overwritten or removed.
    """
    try:
        return Code(read_artifact(path))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def read_artifact(path: str | os.PathLike[str]) -> bytes:
    """The bytes of a file or, if there is none, of the code of that name that is built in."""
    name = os.fspath(path)
    if name.isascii() and not Path(path).is_file() and (built_in := _native.catalog_artifact(name)):
        return built_in
    return Path(path).read_bytes()
