import pickle
import re
import signal
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

import polarfec


def symbols(text):
    return np.array([{"0": 0, "1": 1, "?": -1}[symbol] for symbol in text])


def channel(code, shape, erasure=0.3):
    rng = np.random.default_rng(1)
    messages = rng.integers(0, 2, (*shape, code.k))
    return messages, code.encode(messages), rng.random((*shape, code.n)) < erasure


def test_every_test_vector(vectors):
    for vector in vectors:
        code = polarfec.compile(
            vector["n"],
            vector["k"],
            crc=vector["crc_width"] and f"{vector['crc_width']}:{vector['crc_poly']}",
            construction=f"bec:{vector['design_erasure']}",
            bit_reversed=vector["bit_reversed"],
        )
        assert code.info_set.tolist() == vector["info_set"]
        for frame in vector["frames"]:
            assert (code.encode(symbols(frame["message"])) == symbols(frame["codeword"])).all()
            result = code.decode(symbols(frame["received"]))
            assert result.status == frame["status"]
            assert result.nullity == (-1 if frame["nullity"] is None else frame["nullity"])
            for name, length in [("message", code.k), ("codeword", code.n)]:
                known, bits = getattr(result, f"{name}_determined"), getattr(result, name)
                expected = symbols(frame[f"decoded_{name}"] or "?" * length)
                assert (np.where(known, bits.astype(int), -1) == expected).all()


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", ">i4", "i8", "u8", "f2", "f4", "f8"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_any_dtype_and_memory_order(code, dtype, order):
    messages, sent, erased = channel(code, (3, 5))
    convert = lambda array: np.asarray(array, dtype=dtype, order=order)  # noqa: E731
    assert (code.encode(convert(messages)) == sent).all()
    result = code.decode(convert(sent ^ erased), convert(erased))
    assert (result.message == messages).all()
    assert (result.codeword == sent).all()
    assert result.status.shape == (3, 5)


def test_shapes_strides_and_broadcasting(code):
    messages, sent, erased = channel(code, (2500,))
    assert (code.decode(sent[::-2], erased[::-2]).message == messages[::-2]).all()
    assert (code.decode(sent, erased[0]).message == messages).all()
    assert code.decode(sent[0].tolist(), erased[0]).message.shape == (256,)
    assert code.decode(sent[:0], erased[:0]).message.shape == (0, 256)
    assert code.encode(np.zeros((2, 0, 256))).shape == (2, 0, 512)
    odd = polarfec.compile(nr="downlink", k=41, n=109, rnti=0x4601)
    messages, sent, erased = channel(odd, (7,), 0.2)
    assert (odd.decode(sent, erased).message == messages).all()


def test_the_erasure_conventions_agree(code):
    _, sent, erased = channel(code, (50,), 0.46)
    expected = code.decode(np.where(erased, np.nan, sent), erased)
    assert set(expected.status) == {"decoded", "ambiguous"}
    ratios = np.where(erased, 0.0, np.where(sent, 100.0, -np.inf))
    for result in [
        code.decode(np.where(erased, -1.0, sent)),
        code.decode(ratios, llr="positive-is-one"),
        code.decode(-ratios, llr="positive-is-zero"),
        code.decode(sent, erased, references_per_step=4, reference_rule="random"),
    ]:
        assert (result.message == expected.message).all()
        assert (result.nullity == expected.nullity).all()
    assert result.steps.sum() > 0


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
@pytest.mark.parametrize("sure", [1.0, 20.0, np.inf])
def test_tiny_llrs_are_erasures_only_if_that_is_said(code, dtype, sure):
    messages, sent, erased = channel(code, (300,))
    erased[:-1] = False
    noise = np.random.default_rng(2).choice([-1e-5, 1e-5], sent.shape)
    ratios = np.where(erased, noise, sure * (1.0 - 2 * sent)).astype(dtype)
    decode = partial(code.decode, llr="positive-is-zero")
    assert (decode(ratios, erased_below=1e-3).message == messages).all()
    assert decode(ratios, erased_below=0).status[-1] == "inconsistent"
    for unclear in [ratios, noise, np.where(erased, 0.01, 5.0)]:
        with pytest.raises(ValueError, match="Give erased_below="):
            decode(unclear)
    with pytest.raises(ValueError, match="not below erased_below"):
        decode(ratios, erased_below=1e-5)


def test_llrs_of_any_scale_and_of_whole_numbers(code):
    messages, sent, erased = channel(code, (20,))
    signs, decode = 1.0 - 2 * sent, partial(code.decode, llr="positive-is-zero")
    for scale in [0.25, np.random.default_rng(2).uniform(0.5, 30, sent.shape)]:
        assert (decode(np.where(erased, 0, scale * signs)).message == messages).all()
    quantised = np.where(erased, -signs, np.where(sent, -128, 127)).astype(np.int8)
    assert (decode(quantised, erased_below=1.5).message == messages).all()
    assert not decode(np.where(erased, 0, 4.0)).message.any()


@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "u8"])
def test_llrs_that_wrapped_around_are_refused(code, dtype):
    _, sent, erased = channel(code, (3,))
    wrapped = 1 - 2 * sent.astype(dtype)
    assert wrapped.dtype == dtype
    for ratios in [
        wrapped,
        np.where(erased, 0.0, wrapped),
        np.ma.array(-4.0 * wrapped, mask=erased),
        *(scale * wrapped for scale in [3.5, -4.0, -1.0, np.float32(-0.7)]),
        *(scale * (4 * wrapped) for scale in [1.0, -1.0, -0.6, 2.5]),
        -2.0 * (2 * sent.astype(dtype) - 1),
        np.array([[1.5], [-2.0], [7.0]]) * wrapped,
        np.vstack([1.0 - 2.0 * sent, -4.0 * wrapped]),
        -4.0 * (1 - 2 * np.repeat([[0], [1]], code.n, axis=1).astype(dtype)),
    ]:
        for options in [{}, {"erased_below": 0.5}]:
            for llr in ["positive-is-zero", "positive-is-one"]:
                with pytest.raises(ValueError, match=re.escape("astype(float)")):
                    code.decode(ratios, llr=llr, **options)


@pytest.mark.parametrize(("sign", "llr"), [(1, "positive-is-zero"), (-1, "positive-is-one")])
def test_the_zero_word_has_llrs_of_one_sign(code, sign, llr):
    _, _, erased = channel(code, (200,))
    known = np.arange(code.n) < 9
    for sizes in [
        4.0,
        np.random.default_rng(2).uniform(1, 256, erased.shape),
        *(np.where(known, sure, 1.0) for sure in [3, 100, 127, 1e9, np.inf]),
    ]:
        result = code.decode(np.where(erased, 0, sign * sizes), llr=llr)
        assert set(result.status) == {"decoded"}
        assert not result.message.any()


@pytest.mark.parametrize(
    ("rule", "expected"), [("fewest-unknowns", [19780, 61452]), ("random", [44949, 86621])]
)
def test_the_papers_counts_are_of_the_frames_as_they_were(rule, expected):
    code = polarfec.load("ml-512-256")
    _, sent, erased = channel(code, (2, 600), 0.43)
    result = code.decode(sent, erased, reference_rule=rule)
    sent[:], erased[:] = 0, False
    for copy in [pickle.loads(pickle.dumps(result)), result]:
        assert [copy.references.sum(), copy.equations.sum()] == expected
        assert copy.references.shape == (2, 600)
        assert not copy.steps.any()


def one_bad(value, length=512):
    frames = np.zeros((3, 700, length))
    frames[2, 5, 9] = value
    return frames


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda code: code.encode(np.zeros(255)), "shape (255,)"),
        (lambda code: code.encode(1), "shape ()"),
        (lambda code: code.encode(["1"] * 256), "dtype"),
        (lambda code: code.encode(one_bad(0.5, 256)), "messages[2, 5, 9] is 0.5"),
        (lambda code: code.decode(one_bad(3.5)), "state their sign"),
        (lambda code: code.decode(one_bad(-1), np.zeros(512)), "received[2, 5, 9] is -1.0"),
        (lambda code: code.decode(one_bad(0), one_bad(2)), "erased[2, 5, 9] is 2.0"),
        (lambda code: code.decode(one_bad(np.nan), llr="positive-is-one"), "is nan"),
        (lambda code: code.decode(np.zeros((2, 512)), np.zeros((3, 512))), "erased has shape"),
        (lambda code: code.decode(np.full(512, 255, np.uint8)), "use int8"),
        (lambda code: code.decode(np.zeros(512), erased_below=1), "is for LLRs"),
        (lambda code: code.decode(one_bad(1), llr="positive-is-one", erased_below=-1), "magnitude"),
        (lambda code: code.decode(np.zeros(512), llr=True), "positive-is-one"),
        (lambda code: code.decode(np.zeros(512), np.zeros(512), llr="positive-is-one"), "not both"),
    ],
)
def test_bad_input_names_the_cause(code, call, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        call(code)


def test_saving_loading_and_pickling(code, tmp_path):
    code.save(tmp_path / "code.pcm")
    for copy in [
        polarfec.load(tmp_path / "code.pcm"),
        polarfec.load("paper-512"),
        pickle.loads(pickle.dumps(code)),
    ]:
        assert copy == code
        assert bytes(copy) == bytes(code)
    assert code != polarfec.load(polarfec.codes()[0])
    (tmp_path / "cut.pcm").write_bytes(bytes(code)[:100])
    with pytest.raises(ValueError, match=r"cut\.pcm: the artifact is truncated"):
        polarfec.load(tmp_path / "cut.pcm")
    with pytest.raises(FileNotFoundError):
        polarfec.load(tmp_path / "none.pcm")


def test_a_loaded_code_does_not_need_its_file(code, tmp_path):
    messages, sent, erased = channel(code, (5,))
    code.save(tmp_path / "code.pcm")
    loaded = polarfec.load(tmp_path / "code.pcm")
    (tmp_path / "code.pcm").write_bytes(b"")
    assert (loaded.decode(sent, erased).message == messages).all()


def test_a_call_releases_the_gil():
    # The interpreter never switches threads by itself here, so the other runs only if let.
    interval, go, ran = sys.getswitchinterval(), threading.Event(), []
    native = polarfec.compile(8192, 4096)._native
    thread = threading.Thread(target=lambda: (go.wait(), ran.append(True)))
    sys.setswitchinterval(1000)
    try:
        thread.start()
        go.set()
        native.decode(bytes(1024 * 20), b"\xff" * 1024 * 20, 0, False)
        assert ran
    finally:
        sys.setswitchinterval(interval)
        thread.join()


@pytest.mark.parametrize(
    "call",
    [
        "polarfec.simulate(code, 0.1, frames=1e15)",
        "code.decode(np.broadcast_to(np.int8(-1), (200_000, 4096)))",
    ],
)
def test_ctrl_c_stops_a_long_call(call):
    script = f"""
import os, signal, threading, numpy as np, polarfec
signal.signal(signal.SIGINT, signal.default_int_handler)
code = polarfec.compile(4096, 2048)
threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
{call}"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert done.returncode == -signal.SIGINT
    assert b"KeyboardInterrupt" in done.stderr
