"""Codes from matrices: in memory, and as NumPy, SciPy and MATLAB save them."""

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import polarfec

H = (np.random.default_rng(1).random((6, 14)) < 0.4).astype(int)
H[:, 5] = 0
H[3] = H[0] ^ H[1]
SPARSE = ["csr", "csc", "coo", "bsr", "dia"]


@pytest.fixture(scope="module")
def code():
    return polarfec.compile(parity_check=H)


def test_the_words_are_the_matrixs(code):
    generator = code.encode(np.eye(9, dtype=int))
    assert (code.n, code.k) == (14, 9)
    assert not (H @ generator.T % 2).any()
    assert (generator[:, code.info_set] == np.eye(9)).all()
    assert (generator.argmax(axis=1) == code.info_set).all()
    assert polarfec.compile(generator=generator[::-1]) == code
    assert code.parity_check_matrix().shape == (5, 14)
    code.verify()
    assert (code.decode(generator, erased=np.arange(14) == 0).codeword == generator).all()


def test_arrays_of_every_kind(code):
    kinds = [H.tolist(), H > 0, np.asfortranarray(H * 1.0), H.astype(object), pd.DataFrame(H)]
    kinds += [sparse.csr_array(H).asformat(form) for form in [*SPARSE, "lil", "dok"]]
    for matrix in [*kinds, sparse.csc_matrix(H > 0)]:
        assert polarfec.compile(parity_check=matrix) == code
    assert polarfec.compile(14, 9, parity_check=H.T, transposed=True) == code


def test_binary_files(code, tmp_path):
    def is_read(name, **options):
        return polarfec.compile(parity_check=tmp_path / name, **options) == code

    for dtype in ["?", "u1", ">i4", "f2", "f8", "c16"]:
        for order in "CF":
            np.save(tmp_path / "a.npy", H.astype(dtype, order=order))
            assert is_read("a.npy")
    blocks = sparse.bsr_matrix(H, blocksize=(3, 2))
    for matrix in [blocks, *(sparse.csr_array(H).asformat(form) for form in SPARSE)]:
        for compressed in [False, True]:
            sparse.save_npz(tmp_path / "a.npz", matrix, compressed=compressed)
            assert is_read("a.npz")
    for matrix in [H, H * 1.0, H > 0, sparse.csc_matrix(H * 1.0), sparse.csc_matrix(H > 0)]:
        for options in [{}, {"do_compression": True}, {"format": "4"}]:
            io.savemat(tmp_path / "a.mat", {"H": matrix, "n": 14, "name": "LDPC"}, **options)
            assert is_read("a.mat")
    for matrix in [H, sparse.coo_array(H * 1.0)]:
        io.mmwrite(tmp_path / "a.mtx", matrix)
        assert is_read("a.mtx")

    np.savez_compressed(tmp_path / "both.npz", G=H[:2], H=H)
    io.savemat(tmp_path / "both.mat", {"code": {"G": H[:2], "H": H}})
    for name in ["both.npz", "both.mat"]:
        with pytest.warns(UserWarning, match="took (code.)?H, and not"):
            assert is_read(name)
        assert is_read(name, field="H")


def test_a_polar_code_comes_back_from_its_matrix():
    polar = polarfec.compile(n=100, k=30, crc=6)
    matrix = polar.parity_check_matrix(hidden=False)
    assert matrix.shape == (70, 100)
    assert polar.syndrome(hidden=False).tolist() == [0] * 70
    from_words = polarfec.compile(generator=polar.encode(np.eye(30, dtype=int)))
    assert polarfec.compile(parity_check=matrix) == from_words


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"parity_check": H * 2}, "is 2, but every entry must be 0 or 1"),
        ({"generator": H * np.nan}, "generator: row 1, column 1, counting from 1, is NaN"),
        ({"parity_check": H * 1j}, "imaginary"),
        ({"parity_check": sparse.coo_array(([1, 1], ([0, 0], [1, 1])), (2, 3))}, "given twice"),
        ({"parity_check": np.delete(H, 3, axis=0).T}, "looks transposed"),
        ({"parity_check": np.ones((2, 3, 4))}, "two dimensions"),
        ({"parity_check": [[1, 0, 1], [1, 1]]}, "not all of one length"),
        ({"parity_check": np.ma.masked_equal(H, 0)}, "masked"),
        ({"parity_check": sparse.coo_array((10**6, 10**7))}, "too large"),
        ({"parity_check": H, "k": 8}, "n = 14 and k = 9"),
        ({"parity_check": H, "generator": H}, "cannot be combined with generator"),
        ({"parity_check": H, "crc": 6}, "cannot be combined with crc"),
        ({"n": 8, "k": 4, "transposed": True}, "needs a matrix"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(ValueError, match=cause):
        polarfec.compile(**options)


def test_a_matrix_needs_its_keyword():
    with pytest.raises(TypeError, match="parity_check=H"):
        polarfec.compile(H)
