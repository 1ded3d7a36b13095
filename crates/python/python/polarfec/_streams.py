"""Packet streams, as `polarfec pack` and `polarfec unpack` write and read them."""

from . import _native
from ._arguments import whole

_UNKNOWN_END = 2**64 - 1


class IncompleteStreamError(ValueError):
    """Too much of a stream was lost."""

    partial: bytes = b""
    """What was recovered, with zeros in the gaps."""
    missing: tuple[tuple[int, int | None], ...] = ()
    """Each gap's start and end. The end is `None` if the file's length was lost too."""


def pack(
    data: bytes | bytearray | memoryview, *, redundancy: float = 0.25, packet_size: int = 1280
) -> bytes:
    """Protects `data` as a stream of self-describing packets of `packet_size` bytes each."""
    return _native.pack(bytes(memoryview(data)), redundancy, whole("packet_size", packet_size, 32))


def unpack(stream: bytes | bytearray | memoryview) -> bytes:
    """The data in what is left of a stream. Raises unless the hash of all of it matches."""
    data, verified, gaps = _native.unpack(bytes(memoryview(stream)))
    if verified:
        return data
    cause = f"{len(gaps)} byte ranges are missing" if gaps else "the hash is lost or does not match"
    error = IncompleteStreamError(f"the stream cannot be unpacked: {cause}")
    error.partial = data
    error.missing = tuple((start, None if end == _UNKNOWN_END else end) for start, end in gaps)
    raise error
