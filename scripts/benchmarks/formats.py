"""How fast each text format is read, and in how much memory.

    python scripts/benchmarks/formats.py [MEGABYTES]

Speed is by CPU time, and also as a ratio to a plain Python loop that calls `int` on each line of the decimal
file. Memory is the peak traced while reading a quarter of the file and all of it: flat means equal.
"""

import base64
import gzip
import io
import json
import sys
import time
import tracemalloc
import uuid

import numpy as np

from ryabko.io.bits import BitFormat, open_data

TARGET = 20  # MB/s
DATA = np.random.default_rng(0).bytes(1 << 16)
WORDS = np.frombuffer(DATA, "<u4").tolist()
ROWS = [(at, DATA[at : at + 16]) for at in range(0, len(DATA), 16)]
RNG = np.random.default_rng(1)


def lines(items):
    return "".join(f"{item}\n" for item in items)


def intel_record(at, row):
    record = bytes([16, at >> 8, at & 255, 0]) + row
    return f":{record.hex().upper()}{-sum(record) & 255:02X}"


# A heading, a body that is repeated to fill the size, an ending, and options.
FORMATS = {
    "0s and 1s": ("", lines(f"{word:032b}" for word in WORDS), "", {}),
    "hex": ("", lines(row.hex() for _, row in ROWS), "", {}),
    "hex words": ("", lines(f"0x{word:08x}" for word in WORDS), "", {}),
    "base64": ("", base64.encodebytes(DATA[:57_000]).decode(), "", {}),
    "decimal": ("", lines(WORDS), "", {}),
    "floats": ("", lines(RNG.random(10_000).tolist()), "", {}),
    "floats k/32767": ("", lines(f"{word % 32768 / 32767:f}" for word in WORDS), "", {}),
    "dice": ("", lines(word % 6 + 1 for word in WORDS), "", {}),
    "digits": ("3.", "".join(f"{word % 10}" for word in WORDS), "", {}),
    "heads and tails": ("", lines(("Heads", "Tails")[word % 2] for word in WORDS), "", {}),
    "lottery": ("", lines(" ".join(map(str, RNG.permutation(49)[:6] + 1)) for _ in range(3000)), "", {}),
    "UUIDs": ("", lines(uuid.UUID(bytes=row, version=4) for _, row in ROWS), "", {}),
    "unpadded hex": ("", lines(row.hex().lstrip("0") for _, row in ROWS), "", {}),
    "xxd": ("", lines(f"{at:08x}: {row.hex(' ', 2)}  {'.' * 16}" for at, row in ROWS), "", {}),
    "Intel HEX": ("", lines(intel_record(at, row) for at, row in ROWS), "", {}),
    "C array": (
        "uint8_t a[] = {\n",
        lines("".join(f"0x{b:02x}, " for b in row) for _, row in ROWS),
        "};",
        {},
    ),
    "JSON list": ('{"data": [', json.dumps(WORDS)[1:-1] + ", ", "0]}", {}),
    "counted lines": ("", lines(f"{at} {word:08X}" for at, word in enumerate(WORDS)), "", {}),
    "stamped log": (
        "",
        lines(f"10:15:{at // 1000:02}.{at % 1000:03} -> {b}" for at, b in enumerate(DATA[:59_000])),
        "",
        {},
    ),
    "CSV column": (
        "n,temp,value\n",
        lines(f"{at},21.5,{word}" for at, word in enumerate(WORDS)),
        "",
        {"column": "value"},
    ),
}


def make(name, size):
    heading, body, ending, options = FORMATS[name]
    return (heading + body * (size // len(body) + 1) + ending).encode(), BitFormat(**options)


def read(content, options):
    with open_data(io.BytesIO(content), options) as stream:
        if stream.symbols and not stream.symbols.are_bits:
            stream.symbols.listen(None)
            stream.symbols.pump()
        while len(stream.read(1 << 18)):
            pass


def speed(action, size):
    times = []
    for _ in range(3):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return size / min(times) / 1e6


def peak(content, options):
    tracemalloc.start()
    read(content, options)
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return size / 2**20


def main():
    size = int(float(sys.argv[1]) * 1e6) if len(sys.argv) > 1 else 24_000_000
    decimal = make("decimal", size)[0]
    peer = speed(lambda: sum(int(line) for line in io.BytesIO(decimal)), len(decimal))
    print(
        f"Python's own loop: {peer:.0f} "
        f"MB/s\n\n{'format':18}{'MB/s':>6}{'ratio':>7}{'MiB, quarter':>14}{'whole':>7}"
    )
    slow = []
    for name in FORMATS:
        content, options = make(name, size)
        rate = speed(lambda: read(content, options), len(content))  # noqa: B023
        memory = f"{peak(*make(name, size // 4)):14.1f}{peak(content, options):7.1f}"
        print(f"{name:18}{rate:6.0f}{rate / peer:7.2f}{memory}", flush=True)
        slow += [name] * (rate < TARGET)
    packed = gzip.compress(decimal, 1)
    print(f"{'decimal in gzip':18}{speed(lambda: read(packed, BitFormat()), len(decimal)):6.0f}")
    print(f"\nUnder {TARGET} MB/s: {', '.join(slow) or 'none'}")
    return int(bool(slow))


if __name__ == "__main__":
    sys.exit(main())
