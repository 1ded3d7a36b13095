"""The one-way link, over the loopback address and through file objects."""

import errno
import io
import os
import queue
import random
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import polarfec

DATA = random.Random(1).randbytes(200_000)
KEY = b"sixteen bytes ok"


def packets_of(stream):
    at = 0
    while at < len(stream):
        size = int.from_bytes(stream[at + 6 : at + 8], "little")
        yield stream[at : at + size]
        at += size


def sent(source, **options):
    wire = io.BytesIO()
    report = polarfec.send(source, wire, **options)
    packets = list(packets_of(wire.getvalue()))
    assert (report["datagrams"], report["bytes"]) == (len(packets), wire.tell())
    return packets


@pytest.fixture
def report(tmp_path):
    path = tmp_path / "report.bin"
    path.write_bytes(DATA)
    os.utime(path, (1e9, 1e9))
    return path


@pytest.fixture
def listen():
    """Starts a receiver, and returns its address, its events and its result."""
    stop = threading.Event()
    with ThreadPoolExecutor() as threads:

        def start(**options):
            events = queue.Queue()
            result = threads.submit(
                polarfec.receive, ("127.0.0.1", 0), on_event=events.put, stop=stop, **options
            )
            return events.get(timeout=30)["address"], events, result

        yield start
        stop.set()


def test_only_the_file_with_the_key_crosses_the_loopback(tmp_path, report, listen):
    (tmp_path / "key").write_bytes(KEY)
    (tmp_path / "forged").write_text("forged")
    address, _, result = listen(into=tmp_path / "inbox", count=1, key=tmp_path / "key")
    forged = polarfec.send(tmp_path / "forged", address, rate=1e7)
    polarfec.send([report], address, rate="20Mbit", key=KEY)
    totals = result.result(30)
    assert (totals["files"], totals["failures"]) == (1, 0)
    assert totals["rejected"] == forged["datagrams"]
    (copy,) = (tmp_path / "inbox").iterdir()
    assert (copy.name, copy.read_bytes(), copy.stat().st_mtime) == ("report.bin", DATA, 1e9)
    assert [one["path"] for one in totals["reports"]] == [str(copy)]


def test_a_line_arrives_while_its_pipe_is_open(listen):
    (far, near), (from_link, to_test) = socket.socketpair(), socket.socketpair()
    from_link.settimeout(30)
    with far, near, from_link, to_test, ThreadPoolExecutor() as threads:
        address, _, result = listen(output=to_test.makefile("wb"), count=1)
        sender = threads.submit(polarfec.send, near.makefile("rb"), address, rate="1Mbit")
        try:
            far.sendall(b"disk full\n")
            assert from_link.recv(100) == b"disk full\n"
        finally:
            far.shutdown(socket.SHUT_WR)
        assert sender.result(30)["bytes"] <= 512
        assert result.result(30)["reports"][0]["status"] == "complete"


def test_rounds_add_up_and_one_alone_is_reported(tmp_path, report, caplog):
    halved = sent(report, repeat=3)[::2]
    few = io.BytesIO(b"".join(halved[: len(halved) // 3]))
    totals = polarfec.receive(few, into=tmp_path / "few")
    assert (totals["files"], totals["failures"]) == (0, 1)
    assert totals["reports"][0]["path"] == str(tmp_path / "few" / "report.bin.partial")
    assert "report.bin is incomplete" in caplog.text
    totals = polarfec.receive(io.BytesIO(b"".join(halved)), into=tmp_path / "all")
    assert (totals["files"], totals["failures"]) == (1, 0)
    assert (tmp_path / "all" / "report.bin").read_bytes() == DATA


def test_an_output_path_is_added_to_and_unpack_reads_the_packets(tmp_path):
    log, stream = tmp_path / "log", b"".join(sent(DATA))
    log.write_bytes(b"old\n")
    polarfec.receive(io.BytesIO(stream), output=log)
    assert log.read_bytes() == b"old\n" + DATA
    assert polarfec.unpack(stream) == DATA


def test_a_carousel_stops_when_it_is_told(report):
    stop = threading.Event()

    class Wire(io.BytesIO):
        def write(self, data):
            if self.tell() > 5 * len(DATA):
                stop.set()
            return super().write(data)

    totals = polarfec.send(report, Wire(), rate="100Mbit", repeat="forever", stop=stop)
    assert totals["bytes"] > 5 * len(DATA)


def test_an_exception_of_the_callback_ends_the_receiver(tmp_path):
    def fail(event):
        raise OSError(event["event"])

    with pytest.raises(OSError, match="listening"):
        polarfec.receive("127.0.0.1:0", into=tmp_path, on_event=fail, timeout=30)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "needs a rate"),
        ({"rate": "5MB"}, "Mbit"),
        ({"rate": 1e6, "key": b"short"}, "at least 16"),
        ({"rate": 1e6, "repeat": 0}, "forever"),
        ({"rate": 1e6, "packet_size": 65535}, "datagram"),
    ],
)
def test_bad_options_are_refused(report, options, cause):
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        with pytest.raises(ValueError, match=cause):
            polarfec.send(report, own.getsockname(), **options)


def test_what_the_system_refuses_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError):
        polarfec.send(tmp_path / "absent", io.BytesIO())
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        with pytest.raises(OSError, match="cannot listen") as raised:
            polarfec.receive(taken.getsockname(), into=tmp_path)
    assert raised.value.errno == errno.EADDRINUSE
    with pytest.raises(TypeError, match="either"):
        polarfec.receive("127.0.0.1:0")
