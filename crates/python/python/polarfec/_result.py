"""What a decode returns."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from . import _bits


class DecodeResult:
    """The outcome of `Code.decode`. Each array has the leading shape of the input.

    A bit that is not determined is 0, and False in its mask. Arrays are unpacked on first use.
    The first use of `references` or `equations` decodes the frames again by the paper's method,
    from a packed copy that the result keeps until then.
    """

    def __init__(
        self,
        found: bytearray,
        count: Callable[[], bytearray] | None,
        n: int,
        k: int,
        shape: tuple[int, ...],
    ) -> None:
        """`count` gives the paper's figures, if those in `found` are another strategy's."""
        frames, widths = math.prod(shape), [16, *map(_bits.row_bytes, (k, k, n, n))]
        rest, parts = np.frombuffer(found, dtype=np.uint8), []
        for width in widths:
            parts.append(rest[: frames * width].reshape(frames, width))
            rest = rest[frames * width :]
        figures, self._message, self._unsure, self._codeword, self._open = parts
        self._figures = figures.view("<i4").reshape(*shape, 4)
        self._count, self._n, self._k, self._shape = count, n, k, shape

    def _paper_figures(self) -> NDArray[np.int32]:
        if (count := self._count) is not None:
            counted = np.frombuffer(count(), dtype="<i4").reshape(self._figures.shape)
            self._figures[..., 1:3], self._count = counted[..., 1:3], None
        return self._figures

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
        return self._paper_figures()[..., 1]

    @property
    def equations(self) -> NDArray[np.int32]:
        """Equations left for the dense system, n_e."""
        return self._paper_figures()[..., 2]

    @property
    def steps(self) -> NDArray[np.int32]:
        """Sequential steps of the parallel strategy; zero without it."""
        return self._figures[..., 3]

    def __repr__(self) -> str:
        return f"<DecodeResult: {int((self.nullity == 0).sum())} of {self.nullity.size} decoded>"
