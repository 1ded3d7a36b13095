"""Packet streams, as `polarfec pack`, `unpack`, `verify` and `repair` write and read them.

An input is bytes, a path, or a binary file object. One that can seek has its bad sectors skipped.
"""

import os
from collections.abc import Sequence
from typing import Any

from . import _files, _masks, _native, _reports, _sources
from ._arguments import Bytes, as_bytes, whole
from ._reports import Report
from ._sources import File, Input, Path

Inputs = Input | Sequence[Input]


class Verification(list[Report]):
    """A row for each stream, with the keys of `polarfec verify --json`, and its `length`,
    its `missing` ranges, and whether it has a `conflict` between two files."""

    intact: bool
    """Whether there is a stream, and nothing is damaged."""
    inputs: list[Report]
    """The `damaged` and the `unreadable` ranges of each input."""
    spool_error: str | None
    """Why packets from a pipe were given up. A stream may then be called lost though it is not."""


def packing(
    redundancy: float, packet_size: int, burst: float | None, format: int, round: int
) -> tuple[float, int, int, int, int]:
    burst = 0 if burst is None else whole("burst", burst, 60)
    size = whole("packet_size", packet_size, 32)
    return redundancy, size, burst, whole("format", format, 8), whole("round", round, 32)


def _run(
    verb: str, inputs: Sequence[Inputs], output: Path | File | None, **choices: Any
) -> tuple[bytes, Report]:
    flat: list[Any] = []
    for given in inputs:
        flat += given if isinstance(given, list | tuple) else [given]
    if not flat:
        raise ValueError("there is no input")
    destination: object = None
    if isinstance(output, str | os.PathLike):
        destination = os.fspath(output)
    elif hasattr(_files.binary(output), "write"):
        destination = _files.Writer(output)
    elif output is not None:
        raise TypeError(f"output is a {type(output).__name__}, but must be a path or a file object")
    unset = {
        "packing": None,
        "flush_after": None,
        "stream_id": None,
        "first": False,
        "force": False,
    }
    with _sources.opened(flat) as sources:
        written, report = _native.run_job(verb, sources, destination, unset | choices)
        if isinstance(destination, _files.Writer) and destination.given_up:
            raise destination.given_up
        return written, _reports.parse(report)


def pack(
    data: Bytes,
    *,
    redundancy: float = 0.25,
    packet_size: int = 1280,
    burst: float | None = None,
    format: int = 2,
    round: int = 1,
) -> bytes:
    """Protects `data` as a stream of self-describing packets of `packet_size` bytes each.

    With `burst`, a run of that many lost bytes is survived anywhere, or a `ValueError` says what
    redundancy that needs. From `round=2` on, the stream has only new repair packets, which add up
    with those of other rounds. `format=1` is for a receiver that has not been upgraded.
    """
    settings = packing(redundancy, packet_size, burst, format, round)
    _masks.refuse("data", data)
    return _run("pack", [as_bytes(data)], None, packing=settings)[0]


def unpack(
    stream: Inputs, *more: Input, stream_id: str | None = None, first: bool = False
) -> bytes:
    """The data in what is left of a stream, given as pieces or damaged copies in any order.

    Raises `IncompleteStreamError` unless the hash of all of it matches, and `SeveralStreamsError`
    if `stream_id` is needed. With `first`, it ends as soon as one stream is verified, though a
    pipe stays open.
    """
    data, report = _run("unpack", [stream, *more], None, stream_id=stream_id, first=bool(first))
    _reports.verified(report, data)
    return data


def repair(stream: Inputs, *more: Input, stream_id: str | None = None) -> bytes:
    """The whole stream as it was packed, from inputs as for `unpack`."""
    whole_stream, report = _run("repair", [stream, *more], None, stream_id=stream_id)
    _reports.verified(report, b"")
    return whole_stream


def verify(stream: Inputs, *more: Input, stream_id: str | None = None) -> Verification:
    """Decodes every stream of the inputs, and says what state it is in."""
    _, report = _run("verify", [stream, *more], None, stream_id=stream_id)
    found = Verification(report.pop("streams"))
    vars(found).update(report)
    return found


def pack_file(
    source: Input,
    output: Path | File,
    *,
    redundancy: float = 0.25,
    packet_size: int = 1280,
    burst: float | None = None,
    format: int = 2,
    round: int = 1,
    flush_after: float | None = None,
    force: bool = False,
) -> Report:
    """As `pack`, in bounded memory. Returns the `length`, the `packets` and the `longest_burst`.

    With `flush_after`, what came from a pipe is sent once its oldest byte is that many seconds
    old. A path is written whole or not at all, and replaces a file only with `force`. A file
    that changes meanwhile raises `OSError`.
    """
    if isinstance(source, list | tuple):
        raise TypeError("a stream holds one file, so source cannot be several")
    _masks.refuse("source", source)
    settings = packing(redundancy, packet_size, burst, format, round)
    choices = {"packing": settings, "flush_after": flush_after, "force": bool(force)}
    return _run("pack", [source], _given(output), **choices)[1]


def unpack_file(
    inputs: Inputs,
    output: Path | File,
    *,
    stream_id: str | None = None,
    first: bool = False,
    force: bool = False,
) -> Report:
    """As `unpack`, in bounded memory. Returns what was found, such as the `stream` and `inputs`.

    If it fails, what was recovered is kept as `OUTPUT.partial`. So is what came from a pipe before
    a `KeyboardInterrupt`, which then has a `partial_path`. A file object gets the data up to its
    first missing byte, and from a pipe each block as soon as it can be decoded.
    """
    choices = {"stream_id": stream_id, "first": bool(first), "force": bool(force)}
    return _reports.verified(_run("unpack", [inputs], _given(output), **choices)[1], b"")


def repair_file(
    inputs: Inputs, output: Path | File, *, stream_id: str | None = None, force: bool = False
) -> Report:
    """As `repair`, in bounded memory. With `force`, the output may be one of the inputs."""
    choices = {"stream_id": stream_id, "force": bool(force)}
    return _reports.verified(_run("repair", [inputs], _given(output), **choices)[1], b"")


def _given(output: Path | File | None) -> Path | File:
    if output is None:
        raise TypeError("output is None, but must be a path or a file object")
    return output
