"""A fountain code for packets: any K of them or so give the source back, and repair packets
never run out.

>>> from polarfec import fountain
>>> code = fountain.Code(100, 25)  # 100 source packets, and 25 more are planned for
>>> encoder, decoder = fountain.Encoder(code, 1200), fountain.Decoder(code, 1200)
>>> encoder.load(b"up to 100 packets of 1200 bytes")
>>> any(decoder.insert(index, encoder.packet(index)) for index in range(1, 1000, 2))
True
>>> decoder.recover()[:17]
b'up to 100 packets'

Every 32-bit index is a packet. Those below K are the source, those below K + parity are planned
for, and all later ones are top-ups, which cost more. Send each packet with its index.

Bytes may come in any object with the buffer protocol. The work is done without the GIL, and threads
may share any of these objects: each call is whole before another one changes it.
"""

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, SupportsIndex

from . import _masks, _native
from ._arguments import whole
from ._code import read_artifact

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Buffer as _Buffer

    # NumPy's stubs declare the protocol only from Python 3.12 on.
    Buffer = _Buffer | NDArray[Any]

__all__ = [
    "MAX_TOP_UPS",
    "Code",
    "ConflictingPacketError",
    "Decoder",
    "Encoder",
    "FountainError",
    "InconsistentPacketsError",
    "PacketLengthError",
    "Solver",
    "TooFewPacketsError",
    "TooFewPlannedPacketsError",
    "load",
]

MAX_TOP_UPS: int = _native.MAX_TOP_UPS
"""The most top-ups that a block is decoded from. Up to K = 4096, top-ups alone will do."""


class FountainError(ValueError):
    """A call was refused. The encoder, decoder or solver stays usable."""

    def __str__(self) -> str:
        return str(self.args[0]) if self.args else ""


class PacketLengthError(FountainError):
    """A packet does not have the size of the others."""


class ConflictingPacketError(FountainError):
    """Packet `index` differs from the copy that is already held."""

    def __init__(self, message: str, index: int) -> None:
        super().__init__(message, index)
        self.index = index


class InconsistentPacketsError(FountainError):
    """With `check_surplus`: the packets contradict each other, so at least one is damaged."""


class TooFewPacketsError(FountainError):
    """At least `missing` more packets are needed."""

    def __init__(self, message: str, missing: int) -> None:
        super().__init__(message, missing)
        self.missing = missing


class TooFewPlannedPacketsError(TooFewPacketsError):
    """The block has all the top-ups that it takes: the `missing` packets must be planned ones."""


def _view(name: str, data: Any) -> memoryview:
    _masks.refuse(name, data)
    try:
        view = memoryview(data)
    except TypeError:
        raise TypeError(
            f"{name} is of type {type(data).__name__}, but must be bytes-like"
        ) from None
    if view.format == "O":
        raise TypeError(f"{name} is an array of objects, which has no bytes to send")
    return view


def _bytes(name: str, data: "Buffer") -> bytes:
    """Only `bytes` cannot change while the GIL is released, so anything else is copied."""
    return data if type(data) is bytes else _view(name, data).tobytes()


def _index(index: SupportsIndex) -> int:
    is_plain = type(index) is int and 0 <= index < 1 << 32
    return index.__index__() if is_plain else whole("a packet's index", index, 32)


def _native_code(code: "Code") -> _native.FountainCode:
    if not isinstance(code, Code):
        raise TypeError(f"code is {code!r}, but must be a polarfec.fountain.Code")
    return code._native


class Code:
    """The code for `k` source packets, from 1 to 50,000, with `parity` repair packets planned for.
    Together they are at most 65,536.

    It is the same on every platform and in every release. It never changes, and can be pickled.
    """

    k: int
    """Source packets."""
    parity: int
    """Repair packets that are planned for."""
    n: int
    """Packets that are planned for: `k + parity`."""
    identity: str
    """A fingerprint of the code."""

    def __init__(self, k: SupportsIndex, parity: SupportsIndex) -> None:
        self._adopt(_native.FountainCode(whole("k", k), whole("parity", parity)))

    def _adopt(self, native: _native.FountainCode) -> None:
        self._native = native
        self.n, self.k, identity = native.facts()
        self.parity, self.identity = self.n - self.k, f"{identity:016x}"

    @classmethod
    def from_bytes(cls, artifact: "Buffer") -> "Code":
        """The code in an artifact, as `bytes(code)` and `pcm-compiler build` make it."""
        code = cls.__new__(cls)
        code._adopt(_native.FountainCode.from_bytes(_bytes("artifact", artifact)))
        return code

    def __bytes__(self) -> bytes:
        return self._native.to_bytes()

    def __reduce__(self) -> tuple[Callable[[bytes], "Code"], tuple[bytes]]:
        return self.from_bytes, (bytes(self),)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)

    def __repr__(self) -> str:
        return f"polarfec.fountain.Code({self.k}, {self.parity})"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the artifact, by a rename."""
        _native.save(bytes(self), path)

    def verify(self) -> None:
        """Raises `FountainError` unless this is a sound code, and the one that its sizes name."""
        self._native.verify()


def load(path: str | os.PathLike[str]) -> Code:
    """Reads an artifact. If there is no such file, `path` may be a name from `polarfec codes`."""
    try:
        return Code.from_bytes(read_artifact(path))
    except FountainError as error:
        raise FountainError(f"{os.fspath(path)}: {error}") from None


class Encoder:
    """Makes the packets, of `size` bytes, of one block after another."""

    def __init__(self, code: Code, size: SupportsIndex) -> None:
        self.code, self.size = code, whole("size", size)
        self._native = _native.FountainEncoder(_native_code(code), self.size)

    def load(self, source: "Buffer") -> None:
        """Starts a block. `source` has up to `k * size` bytes, and is padded with zeros."""
        self._native.load(_bytes("source", source))

    def packet(self, index: SupportsIndex) -> bytes:
        """The packet of any index."""
        return self._native.packet(_index(index))


class Decoder:
    """Takes a block's packets, of `size` bytes, one at a time and in any order.

    With `check_surplus`, `recover` also tests the packets that it did not need, at several times
    the cost. If they contradict each other it raises, and forgets them all.
    """

    def __init__(self, code: Code, size: SupportsIndex, *, check_surplus: bool = False) -> None:
        self.code, self.size = code, whole("size", size)
        self._native = _native.FountainDecoder(_native_code(code), self.size, bool(check_surplus))

    def insert(self, index: SupportsIndex, packet: "Buffer") -> bool:
        """Copies in a packet, and returns whether those so far suffice. An identical duplicate does
        nothing. Packets beyond those that suffice make `recover` quicker."""
        return self._native.insert(_index(index), _bytes("packet", packet))

    def recover(self) -> bytes:
        """All `k * size` bytes of the source, or `TooFewPacketsError`."""
        return self._native.recover()

    def reset(self) -> None:
        """Forgets all packets, to start on another block."""
        self._native.reset()

    def missing(self) -> int:
        """At least this many more packets are needed. Nearly always, that many suffice."""
        return self._native.missing()

    def held_packet(self, index: SupportsIndex) -> bytes | None:
        """The packet, if it has come or was rebuilt. With too few packets, this reads those of the
        source that there are."""
        return self._native.held_packet(_index(index))

    def packet(self, index: SupportsIndex) -> bytes:
        """Once the packets suffice, the packet of any index, as the encoder would make it."""
        return self._native.packet(_index(index))


class Solver:
    """Makes any packets of a block from any others, and keeps no block of its own.

    With `check_surplus`, `run` also tests the packets that it did not need.
    """

    def __init__(self, code: Code, *, check_surplus: bool = False) -> None:
        self.code = code
        self._native = _native.FountainSolver(_native_code(code), bool(check_surplus))

    def plan(self, held: Iterable[SupportsIndex], wanted: Iterable[SupportsIndex]) -> None:
        """Plans to make the packets with the `wanted` indices from those with the `held` ones, or
        raises `TooFewPacketsError`. A plan serves any number of blocks."""
        self._native.plan(list(map(_index, held)), list(map(_index, wanted)))

    def missing(self, held: Iterable[SupportsIndex]) -> int:
        """How many more packets than those with these indices are needed, at least. It drops the
        plan."""
        return self._native.missing(list(map(_index, held)))

    def run(self, held: Iterable["Buffer"]) -> list[bytes]:
        """The wanted packets. Both lists are in the order of the plan's indices, and all packets
        have one size. A held packet that is `bytes` is read where it lies; any other is copied."""
        made, size = self._run(held)
        return [made[start : start + size] for start in range(0, len(made), size)]

    def run_into(self, held: Iterable["Buffer"], wanted: Iterable["Buffer"]) -> None:
        """As `run`, into a writable, contiguous buffer for each wanted packet, such as the rows of
        an array. After an error, none has been written."""
        rooms = [_view("a wanted packet", room) for room in wanted]
        if any(room.readonly or not room.c_contiguous for room in rooms):
            raise TypeError("a wanted packet needs a buffer that is writable and contiguous")
        made, size = self._run(held)
        if len(rooms) * size != len(made):
            count = len(made) // size
            raise FountainError(f"there are {len(rooms)} buffers, but the plan has {count} packets")
        for room in rooms:
            if room.nbytes != size:
                raise PacketLengthError(f"a buffer has {room.nbytes} bytes, but a packet {size}")
        for number, room in enumerate(rooms):
            room.cast("B")[:] = memoryview(made)[number * size : (number + 1) * size]

    def _run(self, held: Iterable["Buffer"]) -> tuple[bytes, int]:
        return self._native.run([_bytes("a held packet", packet) for packet in held])
