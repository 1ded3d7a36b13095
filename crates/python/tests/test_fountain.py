import array
import doctest
import pickle
import random
import runpy
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import polarfec
import polarfec.fountain
from polarfec import fountain


def sent(k, parity, size, seed=1):
    code, source = fountain.Code(k, parity), random.Random(seed).randbytes(k * size)
    encoder = fountain.Encoder(code, size)
    encoder.load(source)
    return code, source, encoder


def test_the_examples_run(capsys):
    assert doctest.testmod(polarfec.fountain) == (0, 6)
    runpy.run_path(str(Path(__file__).parents[1] / "examples/fountain.py"))
    assert capsys.readouterr().out.endswith("received all 600000 bytes\n")


@pytest.mark.parametrize(("k", "parity", "size"), [(1, 0, 1), (20, 5, 33), (333, 80, 100)])
def test_any_packets_give_the_source_and_every_other_packet(k, parity, size):
    code, source, encoder = sent(k, parity, size)
    assert b"".join(map(encoder.packet, range(k))) == source
    decoder = fountain.Decoder(code, size)
    for indices in [range(3 * k + 9), range(2**32 - k - 9, 2**32)]:
        order = random.Random(2).sample(indices, k + 9)
        enough = [decoder.insert(index, encoder.packet(index)) for index in order]
        assert enough[: k - 1] == [False] * (k - 1)
        assert enough[-1] is True
        assert decoder.recover() == source
        assert all(decoder.packet(index) == encoder.packet(index) for index in [0, k, 2**32 - 1])
        decoder.reset()
        assert decoder.missing() == k


def test_every_kind_of_buffer_is_its_bytes():
    code, source, encoder = sent(40, 10, 8)
    expected, words = encoder.packet(45), np.frombuffer(source, np.uint16)
    for form in [
        bytearray(source),
        memoryview(b"xx" + source)[2:],
        array.array("I", source),
        np.repeat(words, 2)[::2],
        np.asfortranarray(words.reshape(40, 4)),
    ]:
        encoder.load(b"")
        assert encoder.packet(45) == bytes(8)
        encoder.load(form)
        assert encoder.packet(np.uint32(45)) == expected
    decoder = fountain.Decoder(code, 8)
    assert [decoder.insert(*pair) for pair in enumerate(words.reshape(40, 4))][-1]
    assert decoder.recover() == source
    for bad in ["text", 8, None, [1, 2], np.array([b"a"], dtype=object)]:
        with pytest.raises(TypeError, match="source is"):
            encoder.load(bad)
    with pytest.raises(ValueError, match=r"source\[1\] is masked"):
        encoder.load(np.ma.array([1, 2], mask=[0, 1]))


def test_errors_are_typed_and_leave_the_decoder_usable():
    code, source, encoder = sent(50, 20, 4)
    decoder = fountain.Decoder(code, 4)
    decoder.insert(3, source[12:16])
    with pytest.raises(fountain.PacketLengthError, match="3 bytes, but 4"):
        decoder.insert(0, b"abc")
    with pytest.raises(fountain.ConflictingPacketError) as conflict:
        decoder.insert(3, b"abcd")
    with pytest.raises(fountain.TooFewPacketsError, match=r"^the packets .* 49 more") as few:
        decoder.recover()
    assert (conflict.value.index, few.value.missing, decoder.missing()) == (3, 49, 49)
    assert pickle.loads(pickle.dumps(few.value)).missing == 49
    assert (decoder.held_packet(3), decoder.held_packet(4)) == (source[12:16], None)
    for index in [-1, 2**32, 1.5, True, "1"]:
        with pytest.raises(ValueError, match="index"):
            decoder.insert(index, b"abcd")
    assert any(decoder.insert(index, encoder.packet(index)) for index in range(30, 200))
    assert decoder.recover() == source

    with pytest.raises(fountain.FountainError, match="201 bytes"):
        encoder.load(bytes(201))
    with pytest.raises(fountain.FountainError, match="load one first"):
        fountain.Encoder(code, 4).packet(0)
    for k, parity in [(0, 1), (50_001, 0), (10, 65_527), (10, 2**64 - 1)]:
        with pytest.raises(fountain.FountainError, match="1 to 50000"):
            fountain.Code(k, parity)
    for size in [0, 2**40]:
        with pytest.raises(fountain.FountainError, match="a packet has 1 to"):
            fountain.Decoder(code, size)


def test_past_the_limit_on_top_ups_it_asks_for_planned_packets():
    code, _, encoder = sent(5000, 1000, 1)
    decoder, late = fountain.Decoder(code, 1), range(70_000, 70_000 + fountain.MAX_TOP_UPS)
    assert not any(decoder.insert(index, encoder.packet(index)) for index in late)
    with pytest.raises(fountain.TooFewPlannedPacketsError) as few:
        decoder.insert(99_999, encoder.packet(99_999))
    assert few.value.missing == 5000 - fountain.MAX_TOP_UPS


def test_checking_the_surplus_finds_damage():
    code, _, encoder = sent(50, 20, 4)
    packets = [b"oops", *map(encoder.packet, range(11, 70))]
    decoder = fountain.Decoder(code, 4, check_surplus=True)
    for index, packet in enumerate(packets, 10):
        decoder.insert(index, packet)
    solver = fountain.Solver(code, check_surplus=True)
    solver.plan(range(10, 70), [0])
    for call in [decoder.recover, lambda: solver.run(packets)]:
        with pytest.raises(fountain.InconsistentPacketsError):
            call()


def test_the_solver_works_in_the_callers_buffers():
    code, source, encoder = sent(60, 20, 16)
    solver, held = fountain.Solver(code), [*range(10, 73), 2**32 - 1]
    assert (solver.missing(held[:50]), solver.missing(held)) == (10, 0)
    with pytest.raises(fountain.TooFewPacketsError) as few:
        solver.plan(held[:55], [0])
    assert few.value.missing == 5

    solver.plan(held, np.arange(10))
    packets = list(map(encoder.packet, held))
    assert b"".join(solver.run(packets)) == source[:160]
    rows = np.ones((10, 4), np.uint32)
    for wanted, error in [
        (rows[:9], fountain.FountainError),
        ([*rows[:9], bytearray(15)], fountain.PacketLengthError),
        ([*rows[:9], bytes(16)], TypeError),
    ]:
        with pytest.raises(error):
            solver.run_into(packets, wanted)
    assert (rows == 1).all()
    solver.run_into(map(bytearray, packets), rows)
    assert rows.tobytes() == source[:160]
    for bad in [packets[1:], [b""] * 64, [*packets[1:], b"short"]]:
        with pytest.raises(fountain.FountainError):
            solver.run(bad)


def test_a_code_is_pickled_saved_and_refused_as_a_binary_one(tmp_path):
    code, path = fountain.Code(1024, 256), tmp_path / "code.pcm"
    code.verify()
    code.save(path)
    copies = [pickle.loads(pickle.dumps(code)), *map(fountain.load, [path, "fountain-1280-1024"])]
    assert {(copy, bytes(copy), copy.k, copy.parity, copy.n) for copy in copies} == {
        (code, path.read_bytes(), 1024, 256, 1280)
    }
    assert code != fountain.Code(1024, 257)
    for call in [
        lambda: polarfec.load(path),
        lambda: polarfec.Code(bytes(code)),
        lambda: polarfec.simulate("fountain-1280-1024", 0.1),
        lambda: polarfec.simulate(code, 0.1),
        lambda: polarfec.compile(n=1280, k=1024, construction="fountain"),
    ]:
        with pytest.raises(ValueError, match=r"polarfec\.fountain"):
            call()
    with pytest.raises(fountain.FountainError, match="paper-128: this is a binary code"):
        fountain.load("paper-128")
    with pytest.raises(TypeError, match=r"fountain\.Code"):
        fountain.Encoder(polarfec.load("packets-128-64"), 8)


def test_threads_share_an_encoder_and_a_decoder():
    code, source, encoder = sent(500, 300, 256)
    decoder = fountain.Decoder(code, 256)

    def receive(index):
        encoder.load(source)
        return decoder.recover() if decoder.insert(index, encoder.packet(index)) else None

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(receive, range(200, 800))) == {None, source}


def test_the_gil_is_released():
    code, source, encoder = sent(2000, 500, 2000)
    decoder = fountain.Decoder(code, 2000)
    packets = [(index, encoder.packet(index)) for index in range(490, 2500)]

    def decode():
        decoder.reset()
        for packet in packets:
            decoder.insert(*packet)
        decoder.recover()

    def lets_another_thread_run(work):
        go, ran = threading.Event(), []
        other = threading.Thread(target=lambda: ran.append(go.wait()))
        other.start()
        go.set()
        for _ in range(2000):
            if not ran:
                work()
        during = bool(ran)
        other.join()
        return during

    # No thread is then made to give the GIL up.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        assert not lets_another_thread_run(lambda: None)
        for work in [lambda: fountain.Code(2000, 9), lambda: encoder.load(source), decode]:
            assert lets_another_thread_run(work)
    finally:
        sys.setswitchinterval(interval)


def test_its_overhead_is_estimated_alike_everywhere(tmp_path, client):
    code = fountain.Code(40, 10)
    code.save(tmp_path / "code.pcm")
    found = polarfec.estimate(code, overhead=True, samples=5000, seed=1)
    assert [row["extra"] for row in found] == list(range(17))
    assert 0 < found[0]["failure"] < 0.05
    options = {"overhead": True, "samples": 5000, "seed": 1, "client": client}
    assert polarfec.estimate(tmp_path / "code.pcm", **options) == found
    assert pickle.loads(pickle.dumps(found)).overhead() == found
    for call in [
        found.weights,
        lambda: found.curve(0.1),
        lambda: polarfec.estimate(code, 0.1),
        lambda: polarfec.estimate("fountain-1280-1024", weights=True),
    ]:
        with pytest.raises(ValueError, match="ask for its overhead"):
            call()
