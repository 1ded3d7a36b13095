import io
import re

import numpy as np
import pytest
import scipy.io

import polarfec


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"crc": "24c", "construction": "5g"}, "--crc 24c --construction 5g"),
        ({"construction": "ml", "systematic": True}, "--construction ml --systematic"),
        ({"crc": 6, "systematic_in_place": True}, "--crc 6 --systematic-in-place"),
        ({"pac": 0o133, "bit_reversed": True}, "--pac 133 --bit-reversed"),
        (
            {"rate_matching": "shorten", "max_check_degree": 4},
            "--rate-matching shorten --max-check-degree 4",
        ),
        ({"nr": "downlink", "rnti": 77}, "--nr downlink --rnti 77"),
        ({"crc": 6, "without_matrix": True}, "--crc 6 --without-matrix"),
    ],
)
def test_the_options_are_the_compilers(tool, options, flags):
    code = polarfec.compile(n=100, k=40, **options)
    assert bytes(code) == tool("pcm-compiler", f"build -n 100 -k 40 {flags} -o -")
    code.verify()


def test_without_its_matrix_a_code_decodes_but_has_no_stages():
    code = polarfec.compile(n=128, k=40, crc=6, without_matrix=True)
    message = np.arange(40) % 3 == 0
    frame, erased = code.encode(message), np.arange(128) % 5 == 0
    result = code.decode(frame, erased=erased)
    assert (result.message == message).all()
    for stages in [
        lambda: result.references,
        lambda: code.decode(frame, erased=erased, references_per_step=2),
        code.parity_check_matrix,
    ]:
        with pytest.raises(ValueError, match="without-matrix"):
            stages()


def test_sets_from_arrays_and_files(tmp_path):
    np.savetxt(tmp_path / "set.txt", [4, 6, 7, 8], header="from MATLAB")
    for options in [
        {"info_set": np.array([7, 3, 5, 6])},
        {"info_set": tmp_path / "set.txt", "one_based": True},
        {"frozen_set": range(3), "k": 5, "info": [3, 4, 5, 6, 7]},
        {"frozen_mask": [True, True, True, False, True, False, False, False]},
        {"info_set": {7, 6, 5, 3}},
        {"info_mask": np.array([[0, 0, 0, 1, 0, 1, 1, 1]], dtype=np.uint8).T},
        *({"info_mask": digits} for digits in ["17", "0x17", "00010111", 0x17]),
        {"frozen_mask": "E8"},
        {"scores": [-np.inf, 1e-300, 1e-200, 4, 1, 5, 6, np.inf], "better": "higher"},
        {"info_set": [3, 7], "reversed_indices": True, "k": 2, "info": [6, 7]},
        {"ranking": [7, 6, 5, 3, 4, 2, 1, 0], "ranking_order": "most-reliable-first"},
    ]:
        expected = options.pop("info", [3, 5, 6, 7])
        assert polarfec.compile(**{"n": 8, "k": 4, **options}).info_set.tolist() == expected
    with pytest.warns(UserWarning, match="looks bit-reversed"):
        polarfec.compile(8, 2, info_set=[3, 7])
    constrained = polarfec.compile(8, 4, constraints={4: [3, "one"]})
    assert constrained.encode([0, 0, 0, 0]).tolist() == [1, 0, 0, 0, 1, 0, 0, 0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": -8}, "whole number"),
        ({"k": 9}, "do not fit"),
        ({"crc": 7}, "is not a CRC"),
        ({"info_set": [3, 5, 5, 7]}, "info_set:3: position 5 is a duplicate"),
        ({"info_set": [3, 5, 6, 7], "construction": "rm"}, "both choose"),
        ({"nr": "uplink", "crc": 6}, "cannot be combined with crc"),
        ({"scores": range(8)}, "scores need better"),
        ({"info_mask": [17]}, "17.0 is not 0 or 1"),
        ({"field": "info"}, "field needs a file"),
        ({"systematic": True, "systematic_in_place": True}, "cannot be combined"),
        ({"rnti": 1}, "needs nr"),
    ],
)
def test_bad_options_name_the_cause(options, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        polarfec.compile(**{"n": 8, "k": 4, **options})


def test_the_matrix_is_the_one_that_scipy_reads_from_an_export(code, tool, tmp_path):
    code.save(tmp_path / "code.pcm")
    exported = tool("pcm-compiler", f"export {tmp_path / 'code.pcm'} --format mtx")
    matrix = code.parity_check_matrix()
    assert (scipy.io.mmread(io.BytesIO(exported)).toarray() == matrix.toarray()).all()
    assert matrix.shape == (651, 907)
    assert code.parity_check_matrix(crc=False).nnz == 2440
    sent = code.encode(np.random.default_rng(1).integers(0, 2, 256))
    assert not (matrix[645:, :512] @ sent % 2).any()
    assert not code.syndrome().any()
    assert polarfec.load("nr-downlink-216-40").syndrome().any()


def test_packets():
    code, rng = polarfec.load("packets-256-128"), np.random.default_rng(2)
    data = rng.bytes(128 * 50)
    sent = code.encode_packets(data)
    assert b"".join(sent[:128]) == data
    assert code.encode_packets(sent[:128]) == sent
    assert code.decode_packets({i: sent[i] for i in rng.permutation(256)[:150]}) == sent
    assert code.decode_packets(enumerate(sent[:10])) == [*sent[:10], *[None] * 246]
    for packets, cause in [
        ([(0, sent[0]), (0, sent[1])], "differs from the copy"),
        ([(256, sent[0])], "does not exist"),
        ([(0, sent[0]), (1, b"short")], "5 bytes"),
        (enumerate([sent[1], *sent[1:]]), "contradict"),
    ]:
        with pytest.raises(ValueError, match=cause):
            code.decode_packets(packets, check_surplus=True)
    with pytest.raises(ValueError, match="systematic"):
        polarfec.load("paper-128").encode_packets(bytes(64))
