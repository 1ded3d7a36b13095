"""Bytes, paths and file objects as the inputs of a job."""

import errno
import io
import mmap
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from . import _files, _native
from ._arguments import Bytes, as_bytes

Path = str | os.PathLike[str]
File = IO[bytes] | io.RawIOBase | io.BufferedIOBase
Input = Bytes | Path | File


@contextmanager
def opened(inputs: Sequence[Input]) -> Iterator[list[tuple[str, object]]]:
    """Each input's name, and what the native code reads it from."""
    with ExitStack() as stack:
        sources: list[tuple[str, object]] = []
        for index, given in enumerate(inputs):
            source = _files.binary(given)
            if isinstance(source, str | os.PathLike):
                source = os.fspath(source)
            elif isinstance(source, mmap.mmap) or not hasattr(source, "read"):
                source = as_bytes(source)
            elif _files.can_seek(source):
                source = _files.Seekable(source)
            else:
                source = stack.enter_context(pumped(source))
            sources.append((f"input {index}", source))
        yield sources


@contextmanager
def pumped(pipe: Any) -> Iterator[_native.Channel]:
    """Reads `pipe` on a thread of its own."""
    channel, stop = _native.Channel(), threading.Event()
    failures: list[Exception] = []

    def pump() -> None:
        try:
            if all(map(channel.send, _files.pieces(pipe, stop))):
                channel.send(b"")
        except Exception as error:
            failures.append(error)
            channel.fail(repr(error))

    thread = threading.Thread(target=pump, name="polarfec input", daemon=True)
    thread.start()
    try:
        yield channel
    except OSError as error:
        if error.errno is None and failures and isinstance(failures[0], TimeoutError):
            timeout = TimeoutError(errno.ETIMEDOUT, str(error))
            vars(timeout).update(vars(error))
            raise timeout from failures[0]
        raise
    finally:
        stop.set()
        thread.join(4 * _files.LOOK_EVERY)
