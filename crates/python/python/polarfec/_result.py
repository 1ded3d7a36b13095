"""What a decode returns."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from . import _bits


class DecodeResult:
    """The outcome of `Code.decode`. Each array has the leading shape of the input.

    A bit that is not determined is 0, and False in its mask. Arrays are unpacked on first use.
    """

    def __init__(self, parts: list[_bits.Packed], n: int, k: int, shape: tuple[int, ...]) -> None:
        self._message, self._unsure, self._codeword, self._open, figures = parts
        self._figures = figures.view("<i4").reshape(*shape, 4)
        self._n, self._k, self._shape = n, k, shape

    @cached_property
    def message(self) -> NDArray[np.uint8]:
        """Shape `[..., K]`."""
        return _bits.unpack(self._message, self._k, self._shape)

    @cached_property
    def message_determined(self) -> NDArray[np.bool_]:
        """Which message bits all solutions share."""
        return _bits.unpack(~self._unsure, self._k, self._shape).view(np.bool_)

    @cached_property
    def codeword(self) -> NDArray[np.uint8]:
        """Shape `[..., N]`."""
        return _bits.unpack(self._codeword, self._n, self._shape)

    @cached_property
    def codeword_determined(self) -> NDArray[np.bool_]:
        """Which sent bits all solutions share."""
        return _bits.unpack(~self._open, self._n, self._shape).view(np.bool_)

    @cached_property
    def status(self) -> NDArray[np.str_]:
        """`"decoded"`, `"ambiguous"` or `"inconsistent"`."""
        names = np.array(["decoded", "ambiguous", "inconsistent"])
        return np.asarray(names[np.sign(self.nullity)])

    @property
    def nullity(self) -> NDArray[np.int32]:
        """There are `2**nullity` solutions; -1 if there is none."""
        return self._figures[..., 0]

    @property
    def references(self) -> NDArray[np.int32]:
        """Reference variables chosen, n_r. Zero where BP was enough."""
        return self._figures[..., 1]

    @property
    def equations(self) -> NDArray[np.int32]:
        """Equations left for the dense system, n_e."""
        return self._figures[..., 2]

    @property
    def steps(self) -> NDArray[np.int32]:
        """Sequential steps of the parallel strategy; zero without it."""
        return self._figures[..., 3]

    def __repr__(self) -> str:
        return f"<DecodeResult: {int((self.nullity == 0).sum())} of {self.nullity.size} decoded>"
