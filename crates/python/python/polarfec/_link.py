"""A one-way link, as `polarfec send` and `polarfec receive` run it."""

import io
import json
import logging
import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any, Literal

from . import _files, _native, _sources
from ._arguments import Bytes, as_bytes, optional_whole, whole
from ._reports import Report
from ._sources import File, Path

Address = str | tuple[str, int]

_LOGGER = logging.getLogger("polarfec")
_KEPT_REPORTS = 10_000


def _address(given: object) -> str | None:
    if isinstance(given, tuple):
        host, port = given[:2]
        return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    return given if isinstance(given, str) else None


def _file(name: str, given: Any, method: str) -> Any:
    if not hasattr(file := _files.binary(given), method):
        raise TypeError(f"{name} is a {type(given).__name__}, which has no {method} method")
    return file


def _shared(key: Bytes | Path | None, interface: str | int | None) -> dict[str, object]:
    return {
        "key": as_bytes(key) if isinstance(key, Bytes) else key,
        "interface": None if interface is None else str(interface),
    }


def send(
    source: Path | Sequence[Path] | Bytes | File,
    to: Address | File,
    *,
    rate: str | float | None = None,
    redundancy: float = 0.25,
    packet_size: int = 1280,
    repeat: int | Literal["forever"] = 1,
    flush_after: float = 0.1,
    key: Bytes | Path | None = None,
    interface: str | int | None = None,
    ttl: int | None = None,
    stop: threading.Event | None = None,
) -> Report:
    """Sends files by their paths, or bytes or a file object as a live stream.

    `to` is `"host:port"`, a pair of the two, or a file object. `rate` is as in `"100Mbit"`, or bits
    a second. `key` is the secret, or the path of its file. Setting `stop` ends the call early.

    Returns the `datagrams`, `bytes` and `seconds`, with the datagrams that this host `refused` and
    the files that were `skipped`. The logger `polarfec` warns of those two.
    """
    choices = _shared(key, interface) | {
        "rate": rate if rate is None or isinstance(rate, str) else f"{rate}bit",
        "redundancy": redundancy,
        "packet_size": whole("packet_size", packet_size, 32),
        "repeat": repeat if isinstance(repeat, str) else str(whole("repeat", repeat, 32)),
        "flush_after": flush_after,
        "ttl": optional_whole("ttl", ttl, 8),
    }

    def watch(warnings: list[str]) -> bool:
        for warning in warnings:
            _LOGGER.warning("%s", warning)
        return stop is not None and stop.is_set()

    outlet = _address(to) or _files.Writer(_file("to", to, "write"))
    with ExitStack() as stack:
        data: object
        if isinstance(source, str | os.PathLike):
            data = [os.fspath(source)]
        elif isinstance(source, list | tuple):
            data = [os.fspath(path) for path in source]
        else:
            pipe = io.BytesIO(source) if isinstance(source, Bytes) else source
            data = stack.enter_context(_sources.pumped(_file("source", pipe, "read")))
        sent: Report = json.loads(_native.link_send(data, outlet, choices, watch))
        return sent


def receive(
    source: Address | File,
    *,
    into: Path | None = None,
    output: Path | File | None = None,
    give_up: float | None = None,
    count: int | None = None,
    timeout: float | None = None,
    key: Bytes | Path | None = None,
    max_size: float | None = None,
    interface: str | int | None = None,
    on_event: Callable[[Report], object] | None = None,
    stop: threading.Event | None = None,
) -> Report:
    """Receives files `into` a folder, or adds a live stream to an `output`.

    Without a `key`, anyone who can reach the port can add files. It runs until `count` files have
    come, `timeout` seconds pass in silence, a file object ends, or `stop` is set.

    `on_event` gets each object of `polarfec receive --json`. Without it, the logger `polarfec`
    warns of what goes wrong. Returns the totals, in which `failures` is 0 if nothing was lost, and
    as `reports` the objects of the last 10,000 files and gaps.
    """
    if (into is None) == (output is None):
        raise TypeError("give either into or output")
    if max_size is not None and into is None:
        raise TypeError("max_size limits the files of a folder, so it needs into")
    choices = _shared(key, interface) | {
        "give_up": give_up,
        "count": optional_whole("count", count),
        "timeout": timeout,
        "max_size": optional_whole("max_size", max_size),
    }
    reports: deque[Report] = deque(maxlen=_KEPT_REPORTS)

    def watch(events: list[tuple[str, str]]) -> bool:
        for encoded, text in events:
            event = json.loads(encoded)
            if event["event"] in ("file", "gap"):
                reports.append(event)
            if on_event is not None:
                on_event(event)
            elif event["event"] in ("gap", "warning") or event.get("cause"):
                _LOGGER.warning("%s", text)
        return stop is not None and stop.is_set()

    with ExitStack() as stack:
        if isinstance(output, str | os.PathLike):
            output = stack.enter_context(open(output, "ab", buffering=0))
        target = _files.Writer(_file("output", output, "write")) if into is None else into
        origin = _address(source) or stack.enter_context(
            _sources.pumped(_file("source", source, "read"))
        )
        totals: Report = json.loads(_native.link_receive(origin, target, choices, watch))
        return totals | {"reports": list(reports)}
