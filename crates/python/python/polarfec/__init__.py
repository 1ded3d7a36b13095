"""Exact maximum-likelihood decoding of polar codes on the erasure channel."""

from . import _native, fountain
from ._code import Code, codes, load
from ._compile import compile
from ._estimate import Estimate, estimate
from ._link import receive, send
from ._live import Packer, Unpacker
from ._reports import IncompleteStreamError, SeveralStreamsError
from ._result import DecodeResult
from ._simulate import simulate
from ._streams import (
    Verification,
    pack,
    pack_file,
    repair,
    repair_file,
    unpack,
    unpack_file,
    verify,
)

__version__: str = _native.VERSION

__all__ = [
    "Code",
    "DecodeResult",
    "Estimate",
    "IncompleteStreamError",
    "Packer",
    "SeveralStreamsError",
    "Unpacker",
    "Verification",
    "codes",
    "compile",
    "estimate",
    "fountain",
    "load",
    "pack",
    "pack_file",
    "receive",
    "repair",
    "repair_file",
    "send",
    "simulate",
    "unpack",
    "unpack_file",
    "verify",
]
