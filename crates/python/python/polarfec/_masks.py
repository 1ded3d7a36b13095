"""Masked arrays, whose mask `np.asarray` and `memoryview` drop without a word."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def _is_nested(kind: type) -> bool:
    return issubclass(kind, Sequence) and not issubclass(kind, str | bytes | bytearray | memoryview)


def is_masked(values: Any) -> bool:
    """Whether any entry is masked, also of arrays within lists."""
    if isinstance(values, np.ma.MaskedArray):
        mask = np.ma.getmask(values)
        return bool((np.ma.flatten_mask(mask) if mask.dtype.names else mask).any())
    if not _is_nested(type(values)):
        return False
    # By type first, so that a long list of numbers costs little.
    kinds = set(map(type, values))
    may_hide = any(issubclass(kind, np.ma.MaskedArray) or _is_nested(kind) for kind in kinds)
    return may_hide and any(map(is_masked, values))


def split(values: Any, fill: bool) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """A plain array with `fill` at the masked entries, and the mask if there are any."""
    if not is_masked(values):
        return np.asarray(values), None
    if isinstance(values, np.ma.MaskedArray):
        return values.filled(fill), np.ma.getmaskarray(values)
    parts = [split(part, fill) for part in values]
    masks = [np.zeros(part.shape, np.bool_) if mask is None else mask for part, mask in parts]
    return np.array([part for part, _ in parts]), np.array(masks)


def refuse(name: str, values: Any) -> None:
    """For an argument in which nothing can be unknown."""
    if is_masked(values):
        mask = split(values, False)[1]
        place = [] if mask is None else np.argwhere(mask)[0].tolist()
        raise ValueError(f"{name}{place or ''} is masked, but must have a value")
