"""Masked arrays, and `None` for a packet."""

import io
import re

import numpy as np
import pytest

import polarfec


@pytest.mark.parametrize("nest", [lambda array: array, list, lambda array: [*map(list, array)]])
def test_a_masked_bit_is_an_erasure(code, nest):
    rng = np.random.default_rng(1)
    sent = code.encode(rng.integers(0, 2, (30, code.k)))
    masked, marked = rng.random((2, *sent.shape)) < 0.27
    expected = code.decode(sent, masked | marked)
    assert set(expected.status) == {"decoded", "ambiguous"}

    def hide(values, under, mask=masked):
        return nest(np.ma.array(np.where(mask, under, values), mask=mask))

    ratios = np.where(marked, 0, 4.0 - 8.0 * sent)
    for result in [
        code.decode(hide(sent, sent ^ 1, masked | marked)),
        code.decode(hide(sent == 1, sent == 0, masked | marked)),
        code.decode(hide(sent, 7), marked),
        code.decode(sent ^ masked, hide(marked, False)),
        code.decode(hide(np.where(marked, -1.0, sent), np.nan)),
        code.decode(hide(ratios, 1e-5), llr="positive-is-zero"),
        code.decode(hide(-ratios, np.nan), llr="positive-is-one", erased_below=1),
    ]:
        for name in ["codeword", "codeword_determined", "nullity"]:
            assert (getattr(result, name) == getattr(expected, name)).all()


def test_masks_of_many_frames_and_of_none(code):
    rng = np.random.default_rng(2)
    messages = rng.integers(0, 2, (3, 700, code.k))
    sent = code.encode(np.ma.array(messages, mask=False))
    erased = rng.random(sent.shape) < 0.2
    received = np.ma.array(np.asfortranarray(sent ^ erased), mask=erased)
    assert (code.decode(received).message == messages).all()
    assert (code.decode(np.ma.array(sent)).message == messages).all()


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("messages[5]", lambda code, values: code.encode(values)),
        ("messages[1, 5]", lambda code, values: code.encode([values.data, values])),
        ("erasure[5]", lambda code, values: polarfec.simulate(code, values, frames=1)),
        ("erasure[5]", lambda code, values: polarfec.estimate(code, values, samples=1)),
        ("data[5]", lambda _, values: polarfec.pack(values)),
        ("data[5]", lambda _, values: polarfec.Packer().push(values)),
        ("source[5]", lambda _, values: polarfec.pack_file(values, io.BytesIO())),
    ],
)
def test_a_mask_is_refused_where_nothing_can_be_unknown(code, name, call):
    values = np.ma.array(np.ones(code.k, np.uint8), mask=np.arange(code.k) == 5)
    with pytest.raises(ValueError, match=re.escape(f"{name} is masked")):
        call(code, values)


def test_a_lost_packet_may_be_none_or_masked():
    code = polarfec.load("packets-128-64")
    sent = code.encode_packets(np.random.default_rng(3).bytes(64 * 10))
    gaps = [packet if index % 3 else None for index, packet in enumerate(sent)]
    rows = np.ma.array([list(packet) for packet in sent], dtype=np.uint8)
    rows[::3, 4] ^= 1
    rows[::3, 4] = np.ma.masked
    for packets in [
        gaps,
        iter(gaps),
        enumerate(gaps),
        dict(enumerate(gaps)),
        rows,
        enumerate(rows),
    ]:
        assert code.decode_packets(packets, check_surplus=True) == sent
    few = code.decode_packets(enumerate(gaps[:20]))
    assert few == code.decode_packets(few) == gaps[:20] + [None] * 108
    assert code.decode_packets([None] * 128) == code.decode_packets({3: None}) == [None] * 128
    for call, cause in [
        (lambda: code.decode_packets(gaps[1:]), "127 packets without indices"),
        (lambda: code.decode_packets({128: None}), "no packet 128"),
        (lambda: code.encode_packets(gaps[:64]), "source[0] is None"),
        (lambda: code.encode_packets(rows[1:65]), "source[2] is None or masked"),
    ]:
        with pytest.raises(ValueError, match=re.escape(cause)):
            call()
