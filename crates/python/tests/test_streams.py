import errno
import io
import json
import os
import pickle
import select
import signal
import threading

import numpy as np
import pytest

import polarfec

DATA = np.random.default_rng(3).bytes(300_000)
STREAM = polarfec.pack(DATA)
THIRD = len(STREAM) // 3


def test_what_is_lost_is_named():
    stream = polarfec.pack(bytearray(DATA), redundancy=0.5, packet_size=500)
    assert polarfec.unpack(memoryview(stream)[len(stream) * 3 // 10 :]) == DATA
    with pytest.raises(polarfec.IncompleteStreamError) as caught:
        polarfec.unpack(stream[: len(stream) // 2])
    expected = bytearray(DATA)
    for start, end in caught.value.missing:
        expected[start:end] = bytes(end - start)
    assert caught.value.partial == expected != DATA
    assert pickle.loads(pickle.dumps(caught.value)).missing == caught.value.missing
    with pytest.raises(polarfec.IncompleteStreamError, match="no sound packet"):
        polarfec.unpack(b"")
    assert polarfec.unpack(polarfec.pack(b"")) == b""


def test_pieces_are_verified_and_repaired(tmp_path, tool):
    (tmp_path / "end").write_bytes(STREAM[2 * THIRD :])
    pieces = [tmp_path / "end", STREAM[:THIRD], STREAM[THIRD + 20_000 : 2 * THIRD]]
    assert polarfec.unpack(*pieces) == polarfec.unpack(pieces) == DATA
    assert polarfec.repair(pieces) == STREAM
    assert polarfec.verify(STREAM).intact
    assert polarfec.verify(STREAM[:THIRD])[0]["status"] == "lost"
    with pytest.raises(polarfec.IncompleteStreamError):
        polarfec.repair(STREAM[:THIRD])

    path = tmp_path / "damaged"
    path.write_bytes(STREAM[:1280] + bytes(2560) + STREAM[3840:])
    found = polarfec.verify(path)
    assert (found.intact, found[0]["status"]) == (False, "repairable")
    assert found.inputs[0]["damaged"] == ((1280, 3840),)
    polarfec.repair_file(path, path, force=True)
    assert (
        json.loads(tool("polarfec", f"verify {path} --json")).items()
        <= polarfec.verify(path)[0].items()
    )


def test_a_reused_medium_never_gives_the_wrong_file():
    new = polarfec.pack(b"new")
    assert polarfec.unpack(new + STREAM[-THIRD:]) == b"new"
    with pytest.raises(polarfec.SeveralStreamsError, match="stream_id=") as caught:
        polarfec.unpack(new + STREAM)
    chosen = [
        polarfec.unpack(new + STREAM, stream_id=one["stream"]) for one in caught.value.streams
    ]
    assert chosen == [b"new", DATA]


def test_a_burst_is_survived_or_refused():
    stream = polarfec.pack(DATA, burst=50_000)
    for start in range(0, len(stream), 60_001):
        assert polarfec.unpack(stream[:start] + stream[start + 50_000 :]) == DATA
    with pytest.raises(ValueError, match="needs a redundancy of"):
        polarfec.pack(DATA, burst=2e5)


def test_files_keep_their_mode_and_are_not_overwritten(tmp_path):
    source, packed, copy = (tmp_path / name for name in ["source", "packed", "copy"])
    source.write_bytes(DATA)
    source.chmod(0o600)
    assert polarfec.pack_file(source, packed)["packets"] * 1280 == len(STREAM)
    assert polarfec.unpack_file(str(packed), copy)["length"] == len(DATA)
    assert (packed.read_bytes(), copy.read_bytes()) == (STREAM, DATA)
    assert copy.stat().st_mode == source.stat().st_mode
    with pytest.raises(FileExistsError, match="force=True"):
        polarfec.unpack_file(packed, copy)
    with pytest.raises(FileNotFoundError, match="none"):
        polarfec.verify(tmp_path / "none")
    with pytest.raises(polarfec.IncompleteStreamError) as caught:
        polarfec.unpack_file(STREAM[:THIRD], tmp_path / "cut")
    assert caught.value.partial_path == f"{tmp_path / 'cut'}.partial"
    assert not (tmp_path / "cut").exists()


class Scratched(io.BytesIO):
    """A medium that raises `error` at its second 4 KiB, and when it is written to."""

    error = OSError(errno.EIO, "bad sector")

    def read(self, size):
        if self.tell() < 8192 and self.tell() + size > 4096:
            raise self.error
        return super().read(size)

    def write(self, _):
        raise OSError(errno.ENOSPC, "full")


def test_failing_media():
    report = polarfec.unpack_file(Scratched(STREAM), copy := io.BytesIO())
    assert copy.getvalue() == DATA
    assert report["inputs"][0]["unreadable"] == ((4096, 8192),)
    with pytest.raises(OSError, match="cannot write") as caught:
        polarfec.unpack_file(STREAM, Scratched())
    assert caught.value.errno == errno.ENOSPC
    with pytest.raises(OSError, match="cannot read"):
        polarfec.pack_file(Scratched(DATA), io.BytesIO())
    broken = Scratched(STREAM)
    broken.error = ZeroDivisionError()
    with pytest.raises(ZeroDivisionError):
        polarfec.unpack(broken)
    with pytest.raises(TypeError, match="binary mode"):
        polarfec.unpack(io.StringIO())


def pipe():
    read, write = os.pipe()
    return open(read, "rb"), open(write, "wb", buffering=0)


def test_a_live_link_delivers_while_both_ends_stay_open():
    (source, typed), (received, sent), (shown, copy) = pipe(), pipe(), pipe()
    ends = [
        threading.Thread(
            target=polarfec.pack_file, args=[source, sent], kwargs={"flush_after": 0.01}
        ),
        threading.Thread(
            target=polarfec.unpack_file, args=[received, copy], kwargs={"first": True}
        ),
    ]
    with source, received, sent, shown, copy:
        with typed:
            for end in ends:
                end.start()
            for line in [b"one\n", b"two\n"]:
                typed.write(line)
                assert select.select([shown], [], [], 60)[0]
                assert shown.readline() == line
        for end in ends:
            end.join(60)
            assert not end.is_alive()


def test_ctrl_c_ends_the_wait_for_a_silent_pipe(tmp_path):
    received, sent = pipe()
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with received, sent, pytest.raises(KeyboardInterrupt):
            polarfec.unpack_file(received, tmp_path / "copy")
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert not list(tmp_path.iterdir())


def test_datagrams():
    packer, unpacker = polarfec.Packer(packet_size=200), polarfec.Unpacker()
    for line in [b"one\n", DATA[:5000]]:
        packets = packer.push(line) + packer.flush()
        assert {len(packet) for packet in packets} == {200}
        assert b"".join(map(unpacker.push, packets[2:])) == line
    assert not unpacker.ended
    assert b"".join(map(unpacker.push, packer.push(b"end") + packer.finish())) == b"end"
    assert unpacker.ended
    assert unpacker.finish() == b""
    with pytest.raises(ValueError, match="finished"):
        packer.push(b"more")

    unpacker = polarfec.Unpacker()
    unpacker.push(STREAM[:THIRD])
    with pytest.raises(polarfec.IncompleteStreamError):
        unpacker.finish()


def test_rounds_add_up_and_format_1_is_still_written():
    second, old = polarfec.pack(DATA, round=2), polarfec.pack(DATA, format=1)
    assert (STREAM[4], second[4], old[4]) == (2, 2, 1)
    assert len(second) == len(old) == len(STREAM)
    halves = [stream[len(stream) // 2 :] for stream in (second, STREAM)]
    assert polarfec.unpack(halves) == polarfec.unpack(old[9000:]) == DATA
    assert polarfec.repair(halves) == STREAM
    packer = polarfec.Packer(round=2)
    assert b"".join(packer.push(DATA) + packer.finish()) == second
    for wrong in [{"format": 3}, {"round": 0}, {"format": 1, "round": 2}]:
        with pytest.raises(ValueError, match=next(iter(wrong))):
            polarfec.pack(DATA, **wrong)


def test_two_files_that_begin_alike_are_never_mixed():
    settings = {"redundancy": 4, "packet_size": 60_000, "format": 1}
    old, new = (polarfec.pack(bytes(24_000_000) + end, **settings) for end in [b"old", b"new"])
    with pytest.raises(ValueError, match="two different files"):
        polarfec.repair(old, new)
    assert polarfec.verify(old, new)[0]["conflict"]


def test_a_file_that_changes_is_not_packed():
    class Growing(io.BytesIO):
        def read(self, size):
            if not (read := super().read(size)):
                self.write(b"more")
            return read

    with pytest.raises(OSError, match="changed"):
        polarfec.pack_file(Growing(DATA), io.BytesIO())


def test_ctrl_c_keeps_what_came_from_a_pipe(tmp_path):
    received, sent = pipe()

    def send_and_interrupt():
        # The padding is more than can be in transit, so the job has read the stream.
        sent.write(STREAM[5000:] + bytes(16 << 20))
        signal.raise_signal(signal.SIGALRM)

    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        threading.Thread(target=send_and_interrupt).start()
        with received, sent, pytest.raises(KeyboardInterrupt) as caught:
            polarfec.unpack_file(received, tmp_path / "copy")
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert caught.value.partial_path == str(tmp_path / "copy.partial")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [DATA]


def test_a_lost_block_is_told_at_once(caplog):
    packer, unpacker = polarfec.Packer(packet_size=64), polarfec.Unpacker()
    one, two, three = (b"".join(packer.push(line) + packer.flush()) for line in [b"1", b"2", b"3"])
    assert (unpacker.push(one + three), unpacker.stalled_at) == (b"1", 1)
    assert (unpacker.push(two), unpacker.stalled_at) == (b"23", None)

    received, sent = pipe()
    sent.write(one + three)
    # The link stays open until the warning comes.
    caplog.handler.addFilter(lambda _: sent.close() or True)
    with received, pytest.raises(polarfec.IncompleteStreamError):
        polarfec.unpack_file(received, io.BytesIO())
    assert "the block at byte 1 is lost" in caplog.text
