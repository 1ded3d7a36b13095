"""Sends data in blocks over a link that loses more than was planned for."""

import itertools
import random
import struct

from polarfec import fountain

SIZE = 1200
HEADER = struct.Struct("<I")

code = fountain.Code(k=200, parity=50)
encoder, decoder = fountain.Encoder(code, SIZE), fountain.Decoder(code, SIZE)
link = random.Random(1)
data, received = link.randbytes(600_000), b""

for start in range(0, len(data), code.k * SIZE):
    encoder.load(data[start : start + code.k * SIZE])
    decoder.reset()
    # The sender goes on until the receiver has enough. Past the planned packets come top-ups.
    for index in itertools.count():
        datagram = HEADER.pack(index) + encoder.packet(index)
        if link.random() < 0.3:
            continue
        if decoder.insert(HEADER.unpack_from(datagram)[0], memoryview(datagram)[HEADER.size :]):
            break
    received += decoder.recover()
    print(f"a block of {code.k} packets was whole after {index + 1} had been sent")

# The last block was padded with zeros, so the receiver has to be told the length.
assert received[: len(data)] == data
print(f"received all {len(data)} bytes")
