"""Checks on plain arguments."""

import numbers

Bytes = bytes | bytearray | memoryview


def as_bytes(data: Bytes) -> bytes:
    return data if type(data) is bytes else bytes(memoryview(data))


def whole(name: str, value: object, bits: int = 64) -> int:
    """`value` as an unsigned integer of that many bits. A float such as 1e9 is accepted."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = value.__index__() if isinstance(value, numbers.Integral) else float(value)
        if 0 <= number < 2**bits and number == int(number):
            return int(number)
    raise ValueError(f"{name} is {value!r}, but it must be a whole number from 0 to {2**bits - 1}")


def optional_whole(name: str, value: object, bits: int = 64) -> int | None:
    return None if value is None else whole(name, value, bits)
