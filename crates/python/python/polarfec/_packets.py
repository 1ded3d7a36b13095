"""The packets of one block, in the forms in which callers hold them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _masks, _native
from ._arguments import Bytes, as_bytes, whole

Received = Mapping[int, Bytes | None] | Iterable[tuple[int, Bytes | None]] | Iterable[Bytes | None]


def encode(code: _native.Code, k: int, source: Bytes | Sequence[Bytes]) -> list[bytes]:
    if not isinstance(source, Bytes):
        for index, packet in enumerate(source):
            if _is_lost(packet):
                raise ValueError(f"source[{index}] is None or masked, but all {k} are needed")
        packets = list(map(as_bytes, source))
        sizes = sorted(set(map(len, packets)))
        if len(packets) != k or len(sizes) > 1:
            raise ValueError(
                f"{len(packets)} packets of sizes {sizes}, but this code needs {k} of one"
            )
        source = b"".join(packets)
    data = bytes(source)
    block, size = data + _native.encode_packets(code, data), len(data) // k
    return [block[start : start + size] for start in range(0, len(block), size)]


def _is_lost(packet: object) -> bool:
    return packet is None or _masks.is_masked(packet)


def _is_packet(item: object) -> bool:
    """Whether it is a packet alone, and not a pair with an index."""
    is_array = isinstance(item, np.ndarray) and item.dtype != np.object_
    return item is None or is_array or isinstance(item, Bytes)


def held(n: int, packets: Received) -> list[tuple[int, bytes]]:
    """The packets that came, each with its index."""
    items: list[Any] = list(packets.items() if isinstance(packets, Mapping) else packets)
    if items and all(map(_is_packet, items)):
        if len(items) != n:
            raise ValueError(
                f"{len(items)} packets without indices, but this code has {n}: put None in the "
                "place of each lost one, or give a mapping from indices"
            )
        items = list(enumerate(items))
    given = (item for item in items if item is not None)
    pairs = [(whole("a packet's index", index), data) for index, data in given]
    for index, data in pairs:
        if index >= n and _is_lost(data):
            raise ValueError(f"there is no packet {index}: this code has {n}")
    return [(index, as_bytes(data)) for index, data in pairs if not _is_lost(data)]
