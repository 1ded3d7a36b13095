"""Exact maximum-likelihood decoding of polar codes on the erasure channel."""

from . import _native
from ._code import Code, codes, load
from ._compile import compile
from ._result import DecodeResult
from ._simulate import simulate
from ._streams import IncompleteStreamError, pack, unpack

__version__: str = _native.VERSION

__all__ = [
    "Code",
    "DecodeResult",
    "IncompleteStreamError",
    "codes",
    "compile",
    "load",
    "pack",
    "simulate",
    "unpack",
]
