"""The two ends of a link that the caller runs, such as a UDP socket or an event loop."""

from . import _masks, _native, _reports
from ._arguments import Bytes, as_bytes
from ._streams import packing


def _written(step: tuple[list[bytes], str]) -> list[bytes]:
    _reports.parse(step[1])
    return step[0]


class Packer:
    """Makes packets of data that arrives in pieces. Each call returns the packets to send."""

    def __init__(
        self,
        *,
        redundancy: float = 0.25,
        packet_size: int = 1280,
        burst: float | None = None,
        format: int = 2,
        round: int = 1,
    ) -> None:
        self._native = _native.Packer(packing(redundancy, packet_size, burst, format, round))

    def push(self, data: Bytes) -> list[bytes]:
        """Takes the next bytes. There are no packets until about 100 MB are waiting."""
        _masks.refuse("data", data)
        return _written(self._native.push(as_bytes(data)))

    def flush(self) -> list[bytes]:
        """Packs all that is waiting, in at least 13 packets."""
        return _written(self._native.flush())

    def finish(self) -> list[bytes]:
        """Ends the data, and packs the rest with its hash."""
        return _written(self._native.finish())


class Unpacker:
    """Rebuilds data from packets as they arrive. Each call returns the next bytes, in order.

    The bytes are verified only when `finish` has returned.
    """

    ended: bool
    """Whether all the data has been returned, so that it is time for `finish`."""
    stalled_at: int | None
    """The offset of a lost block, if one holds up the data behind it."""

    def __init__(self, *, stream_id: str | None = None) -> None:
        self._native, self.ended = _native.Unpacker(stream_id), False
        self.stalled_at = None

    def push(self, received: Bytes) -> bytes:
        """Takes a datagram, or the next bytes of the stream."""
        pieces, report = self._native.push(as_bytes(received))
        state = _reports.parse(report)
        self.ended, self.stalled_at = state["ended"], state["stalled_at"]
        return b"".join(pieces)

    def finish(self) -> bytes:
        """Ends the input. Raises `IncompleteStreamError` unless the hash of the data matches."""
        pieces, report = self._native.finish()
        rest = b"".join(pieces)
        _reports.verified(_reports.parse(report), rest)
        return rest
