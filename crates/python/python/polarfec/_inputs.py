"""Bytes, paths and file objects as the inputs of a job."""

import io
import mmap
import os
import select
import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from . import _native

Bytes = bytes | bytearray | memoryview
Path = str | os.PathLike[str]
File = IO[bytes] | io.RawIOBase | io.BufferedIOBase
Input = Bytes | Path | File

_READ_BYTES = 1 << 20
_LOOK_EVERY = 0.05


def as_bytes(data: Bytes) -> bytes:
    return data if type(data) is bytes else bytes(memoryview(data))


def binary(file: Any) -> Any:
    if isinstance(file, io.TextIOBase):
        raise TypeError("a stream is not text: open the file in binary mode, or give its .buffer")
    return file


@contextmanager
def opened(inputs: Sequence[Input]) -> Iterator[list[tuple[str, object]]]:
    """Each input's name, and what the native code reads it from."""
    with ExitStack() as stack:
        sources: list[tuple[str, object]] = []
        for index, given in enumerate(inputs):
            name, source = f"input {index}", binary(given)
            if isinstance(source, str | os.PathLike):
                source = os.fspath(source)
            elif isinstance(source, mmap.mmap) or not hasattr(source, "read"):
                source = as_bytes(source)
            elif not (hasattr(source, "seekable") and source.seekable()):
                source = stack.enter_context(_pumped(source))
            sources.append((name, source))
        yield sources


def _can_wait_for(pipe: Any) -> bool:
    """Whether `select` tells when a read would not block, once the buffer has been emptied."""
    raw = pipe.raw if type(pipe) is io.BufferedReader else pipe
    is_plain = type(raw) is io.FileIO or type(raw) is socket.SocketIO
    return is_plain and hasattr(select, "poll")


def _pieces(pipe: Any, stop: threading.Event) -> Iterator[bytes]:
    """What arrives, as soon as it does. Where it can, it waits outside the object's own read, whose
    lock would keep the caller from closing it."""
    read = getattr(pipe, "read1", pipe.read)
    if not _can_wait_for(pipe):
        yield from iter(lambda: bytes(read(_READ_BYTES)), b"")
        return
    was_blocking = os.get_blocking(pipe.fileno())
    os.set_blocking(pipe.fileno(), False)
    try:
        piece = read(_READ_BYTES) or b""
    finally:
        os.set_blocking(pipe.fileno(), was_blocking)
    if piece:
        yield piece
    waiting = select.poll()
    waiting.register(pipe, select.POLLIN)
    while not stop.is_set():
        if waiting.poll(1000 * _LOOK_EVERY):
            if not (piece := read(_READ_BYTES)):
                return
            yield piece


@contextmanager
def _pumped(pipe: Any) -> Iterator[_native.Channel]:
    channel, stop = _native.Channel(), threading.Event()

    def pump() -> None:
        try:
            if all(channel.send(piece) and not stop.is_set() for piece in _pieces(pipe, stop)):
                channel.send(b"")
        except Exception as error:
            channel.fail(repr(error))

    thread = threading.Thread(target=pump, name="polarfec input", daemon=True)
    thread.start()
    try:
        yield channel
    finally:
        stop.set()
        thread.join(4 * _LOOK_EVERY)
