"""What the `io` module lets a file object do."""

import bz2
import gzip
import io
import lzma
import os
import shutil
import socket
import ssl
import subprocess
import tarfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

import polarfec

DATA = np.random.default_rng(4).bytes(400_000)
STREAM = polarfec.pack(DATA)


@contextmanager
def beside(work):
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        yield future
        future.result(60)


def trickle(write, data):
    for start in range(0, len(data), 100_001):
        time.sleep(0.01)
        write(data[start : start + 100_001])


@contextmanager
def pipe_of(data, buffering=-1, blocking=True):
    read, write = os.pipe()
    os.set_blocking(read, blocking)

    def send():
        with open(write, "wb") as file:
            trickle(file.write, data)

    with beside(send), open(read, "rb", buffering=buffering) as file:
        yield file


def tarred(data, mode):
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode=mode) as tar:
        member = tarfile.TarInfo("member")
        member.size = len(data)
        tar.addfile(member, io.BytesIO(data))
    return archive.getvalue()


def member(file, mode):
    tar = tarfile.open(fileobj=file, mode=mode)  # noqa: SIM115
    return tar.extractfile(tar.next())


class OnlyRead(io.BufferedIOBase):
    def __init__(self, file):
        self.read = file.read


WRAPPERS = {
    "gzip": (gzip.compress, gzip.open),
    "buffered gzip": (gzip.compress, lambda file: io.BufferedReader(gzip.GzipFile(fileobj=file))),
    "bz2": (bz2.compress, bz2.open),
    "xz": (lambda data: lzma.compress(data, preset=0), lzma.open),
    "tar": (lambda data: tarred(data, "w"), lambda file: member(file, "r|")),
    "tar.gz": (lambda data: tarred(data, "w:gz"), lambda file: member(file, "r|*")),
    "no read1": (bytes, OnlyRead),
    "views": (bytes, lambda file: SimpleNamespace(read=lambda size: memoryview(file.read(size)))),
}


@pytest.mark.parametrize("kind", WRAPPERS)
def test_wrappers_over_pipes_and_files(kind):
    wrap, unwrap = WRAPPERS[kind]
    for medium in [pipe_of, io.BytesIO]:
        with medium(wrap(STREAM[5000:])) as file:
            assert polarfec.unpack(unwrap(file)) == DATA
            file.read()
        with medium(wrap(DATA)) as file:
            polarfec.pack_file(unwrap(file), packed := io.BytesIO())
            file.read()
        assert packed.getvalue() == STREAM


def test_a_gzip_file_is_read_from_where_it_stands():
    first = gzip.compress(b"another member")
    file = io.BytesIO(first + gzip.compress(DATA))
    file.seek(len(first))
    polarfec.pack_file(gzip.GzipFile(fileobj=file), packed := io.BytesIO())
    assert packed.getvalue() == STREAM


class Subclass(io.BufferedReader):
    pass


@pytest.mark.parametrize("blocking", [True, False])
@pytest.mark.parametrize("wrap", [lambda raw: raw, io.BufferedReader, Subclass])
def test_a_pause_is_not_the_end(wrap, blocking):
    with pipe_of(DATA, 0, blocking) as raw:
        polarfec.pack_file(file := wrap(raw), packed := io.BytesIO())
        assert os.get_blocking(file.fileno()) == blocking
    assert packed.getvalue() == STREAM


def test_what_was_read_ahead_is_kept():
    with pipe_of(b"title\n" + DATA) as file:
        assert file.readline() == b"title\n"
        polarfec.pack_file(file, packed := io.BytesIO())
    assert packed.getvalue() == STREAM


class Moody(io.RawIOBase):
    """It would block at every other call, and moves few bytes at the rest."""

    def __init__(self, data=b"", can_seek=False):
        self.file, self.calls = io.BytesIO(data), 0
        self.seek, self.tell, self.seekable = self.file.seek, self.file.tell, lambda: can_seek

    def move(self, how, buffer):
        self.calls += 1
        return None if self.calls % 2 else how(memoryview(buffer)[:5001])

    def readinto(self, buffer):
        return self.move(self.file.readinto, buffer)

    def write(self, buffer):
        return self.move(self.file.write, buffer)


@pytest.mark.parametrize("can_seek", [True, False])
def test_none_means_that_nothing_moved(can_seek):
    polarfec.pack_file(Moody(DATA, can_seek), packed := Moody())
    polarfec.unpack_file(Moody(STREAM, can_seek), copy := Moody())
    assert (packed.file.getvalue(), copy.file.getvalue()) == (STREAM, DATA)


def test_an_object_that_never_counts_takes_all():
    pieces = []
    polarfec.unpack_file(STREAM, SimpleNamespace(write=pieces.append))
    assert b"".join(pieces) == DATA


def test_an_output_that_never_takes_anything_fails(monkeypatch):
    monkeypatch.setattr(polarfec._files, "_BLIND_SECONDS", 0.05)
    stuck = Moody()
    stuck.move = lambda *_: None
    with pytest.raises(BlockingIOError):
        polarfec.unpack_file(STREAM, stuck)


@pytest.mark.parametrize("buffering", [0, -1, 1 << 20])
def test_a_non_blocking_output_gets_everything(buffering):
    read, write = os.pipe()
    os.set_blocking(write, False)
    with open(read, "rb") as far, beside(lambda: (time.sleep(0.1), far.read())[1]) as copy:
        with open(write, "wb", buffering=buffering) as near:
            assert polarfec.unpack_file(STREAM, near)["verified"]
        assert copy.result(60) == DATA


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(("buffering", "error"), [(0, ValueError), (-1, BlockingIOError)])
def test_a_compressor_cannot_resume(buffering, error):
    read, write = os.pipe()
    os.set_blocking(write, False)
    with open(read, "rb"), open(write, "wb", buffering=0) as raw, pytest.raises(error):
        polarfec.unpack_file(
            STREAM, gzip.GzipFile(None, "wb", 1, io.BufferedWriter(raw) if buffering else raw)
        )


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if shutil.which("openssl") is None:
        pytest.skip("the certificate is made by the openssl command")
    path = tmp_path_factory.mktemp("tls") / "both.pem"
    request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=test -keyout - -out -"
    path.write_bytes(subprocess.run(request.split(), check=True, capture_output=True).stdout)
    return path


@pytest.fixture(params=["plain", "tls"])
def link(request):
    near, far = socket.socketpair()
    if request.param == "tls":
        path = request.getfixturevalue("certificate")
        server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        server.load_cert_chain(path)
        client = ssl.create_default_context(cafile=path)
        client.check_hostname = False
        with beside(lambda end=far: server.wrap_socket(end, server_side=True)) as accepted:
            near, far = client.wrap_socket(near), accepted.result(60)
    with near, far:
        yield near, far


@pytest.mark.parametrize("timeout", [None, 0, 30])
@pytest.mark.parametrize(("mode", "buffering"), [("rb", -1), ("rb", 0), ("rwb", -1)])
def test_a_socket_is_read_to_its_end(link, timeout, mode, buffering):
    near, far = link
    near.settimeout(timeout)
    with beside(lambda: (trickle(far.sendall, DATA), far.close())):
        polarfec.pack_file(near.makefile(mode, buffering), packed := io.BytesIO())
    assert packed.getvalue() == STREAM
    assert near.gettimeout() == timeout


def test_a_silent_socket_is_waited_for_and_left_alone(link, monkeypatch):
    near, far = link
    reads, read = [], near.recv_into
    file = near.makefile("rb")
    monkeypatch.setattr(
        type(near), "recv_into", lambda _, *rest: (reads.append(1), read(*rest))[1], raising=False
    )
    stream = polarfec.pack(b"short")
    sender = threading.Timer(0.3, far.sendall, [stream])
    sender.start()
    assert polarfec.unpack(file, first=True) == b"short"
    sender.join()
    assert 0 < len(reads) < 10
    far.sendall(b"next")
    assert file.read(4) == b"next"


@pytest.mark.parametrize("sent", [0, 3000])
def test_a_timeout_holds_also_after_the_first_byte(link, sent):
    near, far = link
    near.settimeout(0.1)
    far.sendall(STREAM[:sent])
    with pytest.raises(polarfec.IncompleteStreamError, match="timed out"):
        polarfec.unpack(near.makefile("rb"))
    far.sendall(DATA[:sent])
    with pytest.raises(TimeoutError, match=f"after {sent} bytes"):
        polarfec.pack_file(near.makefile("rb"), io.BytesIO())


def test_a_socket_as_the_output(link):
    near, far = link
    near.setblocking(False)
    with beside(lambda: (time.sleep(0.1), far.makefile("rb").read(len(DATA)))[1]) as copy:
        polarfec.unpack_file(STREAM, near.makefile("wb", 0))
    assert copy.result() == DATA
    near.settimeout(0.1)
    with pytest.raises(TimeoutError):
        polarfec.pack_file(DATA * 10, near.makefile("wb", 0))
