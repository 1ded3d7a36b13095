"""File objects, with all that the `io` module lets them do.

A read or a write may be short, or may find that it would block, and say so with `None` or an
exception. The native code sees none of that: `Seekable`, `Writer` and `pieces` wait and go on.
"""

import errno
import gzip
import io
import os
import select
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

LOOK_EVERY = 0.05
"""The longest, in seconds, that a wait goes without looking whether the job has ended."""

_READ_BYTES = 1 << 20
# An object without a descriptor cannot say when it will be ready. It is tried for this long.
_BLIND_SECONDS = 30.0


def binary(file: Any) -> Any:
    if isinstance(file, io.TextIOBase):
        raise TypeError("a stream is not text: open the file in binary mode, or give its .buffer")
    return file


def _layers(file: Any) -> Iterator[Any]:
    """The object, and those that it is known to work through."""
    for _ in range(16):
        yield file
        file = getattr(file, "fileobj", None) or getattr(file, "raw", None)
        if not hasattr(file, "read") and not hasattr(file, "write"):
            return


def can_seek(file: Any) -> bool:
    """Whether it can go back. `seekable` alone is not to be trusted: that of a streamed tar file's
    member raises, and a `GzipFile` always says yes, and then reads what is under it from byte 0."""
    try:
        if isinstance(file, gzip.GzipFile) or not all(one.seekable() for one in _layers(file)):
            return False
        file.tell()
    except (AttributeError, NotImplementedError, OSError):
        return False
    return hasattr(file, "seek")


def _descriptor(file: Any) -> int | None:
    try:
        number = file.fileno()
    except (AttributeError, NotImplementedError, OSError):
        return None
    return number if isinstance(number, int) and number >= 0 else None


def _blocks(file: Any) -> bool:
    """Whether it is known to wait for its medium."""
    with suppress(AttributeError, OSError):
        return (number := _descriptor(file)) is not None and os.get_blocking(number)
    return False


def _would_block() -> tuple[type[OSError], ...]:
    ssl = sys.modules.get("ssl")
    return BlockingIOError, *((ssl.SSLWantReadError, ssl.SSLWantWriteError) if ssl else ())


def _is_ready(number: int, to_write: bool) -> bool:
    waiting = select.poll()
    waiting.register(number, select.POLLOUT if to_write else select.POLLIN)
    return bool(waiting.poll(1000 * LOOK_EVERY))


class _Wait:
    """The pauses between the tries of one read or write."""

    def __init__(self, file: Any, *, to_write: bool) -> None:
        self._number = _descriptor(file) if hasattr(select, "poll") else None
        self._to_write, self._tries, self._start = to_write, 0, time.monotonic()

    def __call__(self) -> None:
        self._tries += 1
        if self._number is not None:
            # A descriptor may be ready though the object over it is not.
            if not _is_ready(self._number, self._to_write):
                self._tries = 0
        elif self._to_write and time.monotonic() > self._start + _BLIND_SECONDS:
            raise BlockingIOError(errno.EAGAIN, "the output takes nothing")
        if self._tries > 1:
            time.sleep(min(1e-4 * self._tries**2, LOOK_EVERY))


def _read_now(read: Callable[[int], Any], size: int) -> bytes | None:
    """Up to `size` bytes, or `None` if none have come yet."""
    try:
        piece = read(size)
    except _would_block():
        return None
    if isinstance(piece, str):
        raise TypeError("a stream is not text: open the file in binary mode")
    return piece if piece is None or type(piece) is bytes else bytes(memoryview(piece))


class Seekable:
    """An input that can seek."""

    def __init__(self, file: Any) -> None:
        self._file, self.seek, self.tell = file, file.seek, file.tell

    def read(self, size: int) -> bytes:
        if (piece := _read_now(self._file.read, size)) is None:
            wait = _Wait(self._file, to_write=False)
            while (piece := _read_now(self._file.read, size)) is None:
                wait()
        if len(piece) > size:
            raise ValueError(f"read({size}) of the input returned {len(piece)} bytes")
        return piece


def pieces(pipe: Any, stop: threading.Event) -> Iterator[bytes]:
    """What arrives on an input that cannot seek, as soon as it does, until its end or `stop`."""
    raw = pipe.raw if type(pipe) is io.BufferedReader else pipe
    if type(raw) in (io.FileIO, socket.SocketIO) and hasattr(select, "poll"):
        if raw is not pipe:
            yield from _buffered(pipe)
        read = _when_ready(raw)
    else:
        read = _as_it_comes(pipe)
    while not stop.is_set() and (piece := read()) != b"":
        if piece is not None:
            yield piece


def _buffered(reader: Any) -> Iterator[bytes]:
    """What a `BufferedReader` has read ahead. It cannot be asked for that without waiting when
    there is none, so meanwhile its raw file says that nothing has come. To make the descriptor
    non-blocking instead would disturb all who share it, and TLS."""
    reader.raw.readinto = lambda _: None
    try:
        held = list(iter(lambda: reader.read1(_READ_BYTES), b""))
    finally:
        del reader.raw.readinto
    yield from held


def _when_ready(raw: Any) -> Callable[[], bytes | None]:
    """Reads a pipe or a socket. It waits outside the object's own read, which could not be ended,
    and would take bytes that come after the job. So it must keep the socket's timeout itself."""
    sock = vars(raw)["_sock"] if type(raw) is socket.SocketIO else None
    # TLS may hold bytes of which the descriptor knows nothing.
    decrypted = getattr(sock, "pending", lambda: 0)
    silent_since: float | None = None

    def read() -> bytes | None:
        nonlocal silent_since
        silent_since = silent_since or time.monotonic()
        if decrypted() or _is_ready(raw.fileno(), to_write=False):
            silent_since = None
            return _read_now(raw.read, _READ_BYTES)
        if sock and (timeout := sock.gettimeout()) and time.monotonic() > silent_since + timeout:
            raise TimeoutError("timed out")
        return None

    return read


def _as_it_comes(pipe: Any) -> Callable[[], bytes | None]:
    """Reads any other object."""
    has_read1 = hasattr(pipe, "read1")
    wait: _Wait | None = None

    def read_now() -> bytes | None:
        nonlocal has_read1
        if has_read1:
            try:
                piece = _read_now(pipe.read1, _READ_BYTES)
            except (io.UnsupportedOperation, NotImplementedError):
                has_read1 = False
            else:
                # `read1` also returns no bytes when it would block. `read` tells that from the end.
                return _read_now(pipe.read, 1) if piece == b"" and not _blocks(pipe) else piece
        return _read_now(pipe.read, _READ_BYTES)

    def read() -> bytes | None:
        nonlocal wait
        if (piece := read_now()) is None:
            (wait := wait or _Wait(pipe, to_write=False))()
        else:
            wait = None
        return piece

    return read


class Writer:
    """An output. Its `write` takes at least one byte, or raises."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self.given_up: BlockingIOError | None = None
        """Why a write that would block cannot be tried again."""
        self._is_raw = any(
            isinstance(one, io.RawIOBase) for one in (file, getattr(file.write, "__self__", None))
        )
        # From an object that never counts, such as one whose `write` is `list.append`, `None`
        # says nothing.
        self._counts = self._is_raw
        # What a compressor failed to pass on is gone, and it does not look whether a raw file
        # took it.
        under = getattr(file, "fileobj", None) or getattr(file, "_fp", None)
        self._can_resume = under is None
        if type(under) in (io.FileIO, socket.SocketIO) and _is_lossy(under):
            raise ValueError(
                f"the output is a {type(file).__name__} over a raw file that may take only part of "
                "a write, which would go unnoticed: put it over a blocking, buffered file"
            )

    def write(self, data: bytes) -> int:
        wait = None
        with self._for_good():
            while not (taken := self._write_now(data)) and data:
                (wait := wait or _Wait(self._file, to_write=True))()
        return taken

    @contextmanager
    def _for_good(self) -> Iterator[None]:
        """The native code would try again after `EAGAIN`, so it gets an error without a number."""
        try:
            if self.given_up is None:
                yield
                return
        except BlockingIOError as error:
            self.given_up = error
        raise OSError(str(self.given_up))

    def _write_now(self, data: bytes) -> int:
        try:
            taken = self._file.write(data)
        except OSError as error:
            if self._can_resume and isinstance(error, BlockingIOError):
                return int(getattr(error, "characters_written", 0))
            # A buffer over TLS does not say how much it took.
            if self._is_raw and isinstance(error, _would_block()):
                return 0
            raise _with_errno(error) from None
        if taken is None or isinstance(taken, bool):
            return 0 if self._counts else len(data)
        self._counts = True
        if taken < 0:
            raise OSError(f"write returned {taken}")
        return min(int(taken), len(data))

    def flush(self) -> None:
        with self._for_good():
            self._flush()

    def _flush(self) -> None:
        wait = None
        while hasattr(self._file, "flush"):
            try:
                self._file.flush()
                return
            except OSError as error:
                if not (self._can_resume and isinstance(error, _would_block())):
                    raise _with_errno(error) from None
            (wait := wait or _Wait(self._file, to_write=True))()


def _is_lossy(raw: Any) -> bool:
    """Whether a write may be short though nothing has failed."""
    if type(raw) is socket.SocketIO:
        return vars(raw)["_sock"].gettimeout() is not None
    return os.name == "posix" and not _blocks(raw)


def _with_errno(error: OSError) -> OSError:
    """The native code passes on an error's number. A timeout has none, and that of TLS is not the
    system's."""
    if isinstance(error, TimeoutError):
        return TimeoutError(errno.ETIMEDOUT, str(error))
    return OSError(str(error)) if type(error).__module__ == "ssl" else error
