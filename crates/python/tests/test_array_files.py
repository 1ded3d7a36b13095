"""The binary readers, against the files that NumPy and SciPy write."""

import re
import struct
import warnings
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import polarfec

INFO = np.array([3, 5, 6, 7])
MASK = np.isin(np.arange(8), INFO)
SCORES = np.array([-100, -7, -5, 2, -1, 3, 9, 100])
TYPES = ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f4", "f8", "c8", "c16"]


def read(**options):
    return polarfec.compile(8, 4, **options).info_set.tolist()


def arrays(dtype):
    yield "info_mask", MASK, {}
    if np.dtype(dtype).kind != "b":
        yield "info_set", INFO, {}
    if np.dtype(dtype).kind in "ifc":
        yield "scores", SCORES / (1 if np.dtype(dtype).kind == "i" else 2**20), {"better": "higher"}


@pytest.mark.parametrize("dtype", ["?", *TYPES, "f2", "g", ">i2", ">u8", ">f2", ">f8", ">c8"])
def test_numpy_files(tmp_path, dtype):
    path = tmp_path / "array"
    for option, values, more in arrays(dtype):
        for shape, version in [((-1,), (1, 0)), ((-1, 1), (2, 0)), ((1, -1, 1), (3, 0))]:
            with path.open("wb") as file:
                np.lib.format.write_array(file, values.astype(dtype).reshape(shape), version)
            assert read(**{option: path}, **more) == INFO.tolist()
        for save in [np.savez, np.savez_compressed]:
            save(path, n=8, g=np.eye(8), wanted=values.astype(dtype))
            assert read(**{option: f"{path}.npz"}, **more) == INFO.tolist()


@pytest.mark.parametrize("dtype", ["?", *TYPES])
@pytest.mark.parametrize(
    "how", [{}, {"do_compression": True}, {"oned_as": "column"}, {"format": "4"}]
)
def test_matlab_files(tmp_path, dtype, how):
    for option, values, more in arrays(dtype):
        scipy.io.savemat(tmp_path / "a.mat", {"N": 8, "x": values.astype(dtype), "s": "é"}, **how)
        assert read(**{option: tmp_path / "a.mat"}, **more) == INFO.tolist()


def test_a_whole_workspace(tmp_path):
    path = tmp_path / "a.mat"
    workspace = {
        "results": np.zeros((3000, 3000)),
        "codes": np.array([([1, 3], "a"), (INFO, "17")], dtype=[("info", "O"), ("hex", "O")]),
        "row": scipy.sparse.csc_array(MASK[None, :]),
        "column": scipy.sparse.csc_array(MASK[:, None] * 1.0),
    }
    scipy.io.savemat(path, workspace, do_compression=True)
    assert read(info_set=path, field="codes(2).info") == INFO.tolist()
    for field in ["row", "column", "codes.2.hex"]:
        assert read(info_mask=path, field=field) == INFO.tolist()
    with pytest.warns(UserWarning, match=re.escape("took codes.2.info, and not codes.1.info, row")):
        assert read(info_set=path) == INFO.tolist()


def test_matlab_stores_doubles_narrowly_and_in_either_byte_order(tmp_path):
    for order, mark in [("<", b"\0\x01IM"), (">", b"\x01\0MI")]:
        small = lambda kind, data, order=order: struct.pack(f"{order}I", 4 << 16 | kind) + data  # noqa: E731
        body = struct.pack(f"{order}8I", 6, 8, 6, 0, 5, 8, 1, 4)
        body += small(1, b"info") + small(2, bytes([4, 6, 7, 8]))
        element = struct.pack(f"{order}2I", 14, len(body)) + body
        (tmp_path / "a.mat").write_bytes(b"MATLAB 5.0 MAT-file".ljust(124) + mark + element)
        assert scipy.io.loadmat(tmp_path / "a.mat")["info"].tolist() == [[4, 6, 7, 8]]
        assert read(info_set=tmp_path / "a.mat", one_based=True) == INFO.tolist()


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (INFO.reshape(2, 2), "is 2 x 2"),
        (INFO + 1j, "imaginary"),
        (np.array([3, 5, np.nan, 7]), "entry 3"),
        (INFO.astype(object), "Python objects"),
        (np.zeros(4, "i4,i4"), "records"),
        (np.zeros(0), "empty"),
        (np.zeros(300_000, bool), "more than any code"),
    ],
)
def test_unusable_arrays(tmp_path, array, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(ValueError, match=cause):
        read(info_set=tmp_path / "a.npy")


def test_cut_files_and_files_that_inflate_without_end(tmp_path):
    np.save(tmp_path / "a.npy", INFO)
    np.savez_compressed(tmp_path / "a.npz", info=INFO)
    scipy.io.savemat(tmp_path / "a.mat", {"info": INFO}, do_compression=True)
    for name in ["a.npy", "a.npz", "a.mat"]:
        whole = (tmp_path / name).read_bytes()
        for size in range(len(whole)):
            (tmp_path / "cut").write_bytes(whole[:size])
            with pytest.raises(ValueError, match="cut"):
                read(info_set=tmp_path / "cut")

    head = struct.pack("<8I", 6, 8, 6, 0, 5, 8, 1, 4) + struct.pack("<I", 4 << 16 | 1) + b"info"
    for claimed, cause in [(2**31, "limit of 64 MiB"), (100, "damaged")]:
        packed = zlib.compress(struct.pack("<2I", 14, claimed) + head + bytes(2**22))
        (tmp_path / "a.mat").write_bytes(whole[:128] + struct.pack("<2I", 15, len(packed)) + packed)
        with pytest.raises(ValueError, match=cause):
            read(info_set=tmp_path / "a.mat")


@pytest.mark.skipif(np.finfo(np.longdouble).nmant <= 52, reason="long double is double here")
def test_scores_keep_their_order_beyond_a_double(tmp_path):
    places = np.argsort([0, 1, 2, 4, 3, 5, 6, 7])
    wide = places.astype(np.longdouble)
    close = 1 + wide * np.finfo(np.longdouble).eps
    for scores in [close, 10 ** (wide * 100 - 4000), -(10 ** (4000 - wide)), places + 2**62]:
        np.save(tmp_path / "a.npy", scores)
        for given in [scores, list(scores), tmp_path / "a.npy"]:
            with warnings.catch_warnings(), np.printoptions(legacy="1.13"):
                warnings.simplefilter("error")
                assert read(scores=given, better="higher") == INFO.tolist()


def test_ties_and_doubts_are_warnings(tmp_path):
    with pytest.warns(UserWarning, match="2 positions tie"):
        assert read(scores=[0, 1, 2, 3, 3, 5, 6, 7], better="higher") == [4, 5, 6, 7]
    (tmp_path / "a.m").write_text("snr = 1:4\nA = gpuArray([3 5 6 7])")
    with pytest.warns(UserWarning, match="a.m:2") as said:
        assert read(info_set=tmp_path / "a.m") == INFO.tolist()
    assert ["gpuArray" in str(said[0].message), "took A" in str(said[1].message)] == [True, True]
    with pytest.raises(ValueError, match="masked"):
        read(info_mask=np.ma.masked_equal(MASK.astype(int), 0))


def test_a_message_as_a_column_gets_a_hint():
    with pytest.raises(ValueError, match="transpose"):
        polarfec.compile(8, 4).encode([[1], [0], [1], [1]])
